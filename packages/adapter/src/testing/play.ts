import type { ServerResponse } from "node:http";
import { setTimeout as sleep } from "node:timers/promises";
import { chunksOf, type Step } from "./steps.ts";

export type TextStep = Extract<Step, { text: string }>;
export type CallStep = Exclude<Step, { type: "say" | "think" | "usage" | "wait" | "fail" }>;

/** How one provider's stream spells each kind of step. */
interface Speaker {
  text(step: TextStep, deltas: AsyncIterable<string>): Promise<void>;
  call(step: CallStep): void;
  fail(step: Step & { type: "fail" }): void;
  finish(): void;
}

/** Plays steps into a response whose headers have been written. */
export async function play(steps: Step[], response: ServerResponse, speaker: Speaker): Promise<void> {
  for (const step of steps) {
    if (response.destroyed) return;
    if (step.type === "wait") {
      await (typeof step.until === "number" ? sleep(step.until, undefined, { ref: false }) : step.until);
    } else if (step.type === "fail") {
      speaker.fail(step);
      return void response.end();
    } else if ("text" in step) {
      await speaker.text(step, paced(step, response));
      if (step.unfinished) return void response.socket?.end();
    } else if (step.type !== "usage") {
      speaker.call(step);
    }
  }
  speaker.finish();
  response.end();
}

async function* paced(step: TextStep, response: ServerResponse): AsyncIterable<string> {
  for (const [index, delta] of chunksOf(step).entries()) {
    if (step.delayMs && index > 0) await sleep(step.delayMs, undefined, { ref: false });
    if (response.destroyed) return;
    yield delta;
  }
}

/** A `step.patch` of one file, for agents whose tools write a whole file or replace one passage. */
export function readPatch(patch: string): { path: string; before?: string; after: string } {
  const [header = "", ...lines] = patch.split("\n");
  const [, verb, path] = /^\*\*\* (Add|Update) File: (.+)$/.exec(header) ?? [];
  if (!path || lines.some((line) => line.startsWith("*** "))) throw new Error("This agent adds or updates one file.");
  const side = (sign: string) => lines.flatMap((line) => (line[0] === sign || line[0] === " " ? line.slice(1) : []));
  if (verb === "Add") return { path, after: `${side("+").join("\n")}\n` };
  return { path, before: side("-").join("\n"), after: side("+").join("\n") };
}
