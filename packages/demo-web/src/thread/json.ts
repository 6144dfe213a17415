export type Fields = Record<string, unknown>;

export const isFields = (value: unknown): value is Fields =>
  typeof value === "object" && value !== null && !Array.isArray(value);

/** The object in a JSON text. Arguments may still be streaming, and a foreign agent's result may be any text. */
export function parseFields(json: string | undefined): Fields | undefined {
  try {
    const value: unknown = JSON.parse(json ?? "");
    return isFields(value) ? value : undefined;
  } catch {
    return undefined;
  }
}

export const textOr = (value: unknown, otherwise = ""): string => (typeof value === "string" ? value : otherwise);

export const pretty = (value: unknown): string => JSON.stringify(value, null, 2) ?? "";
