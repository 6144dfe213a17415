import { z } from "zod";
import type { ErrorCode } from "../vocabulary/payloads.ts";

/** Why a run or a check failed. The message says what to do about it. */
export interface Failure {
  code: ErrorCode;
  message: string;
}

export class BridgeError extends Error implements Failure {
  override readonly name = "BridgeError";
  readonly code: ErrorCode;

  constructor(code: ErrorCode, message: string, options?: ErrorOptions) {
    super(message, options);
    this.code = code;
  }
}

/** Whatever was thrown, as text. It never throws itself, since it is called where nothing else would catch that. */
export function messageOf(error: unknown): string {
  try {
    if (typeof error !== "object" || error === null) return String(error);
    if ("message" in error && typeof error.message === "string") return error.message;
    const hasWords = !(error instanceof Error) && error.toString && error.toString !== Object.prototype.toString;
    return hasWords ? String(error) : JSON.stringify(error).slice(0, 1000);
  } catch {
    return "an error that cannot be shown as text";
  }
}

export function toFailure(error: unknown): Failure {
  return { code: error instanceof BridgeError ? error.code : "internal_error", message: messageOf(error) };
}

/** Parses a value from outside, or throws an error that names each bad field, starting from `path`. */
export function parseOrThrow<T>(schema: z.ZodType<T>, value: unknown, code: ErrorCode, path: string): T {
  const parsed = schema.safeParse(value);
  if (parsed.success) return parsed.data;
  const problems = parsed.error.issues.map((issue) => `${[path, ...issue.path].join(".")}: ${issue.message}`);
  throw new BridgeError(code, problems.slice(0, 5).join("; "));
}

/** The schema of an option that is a function. */
export const aFunction = <T>() => z.custom<T>((value) => typeof value === "function", "expected a function");
