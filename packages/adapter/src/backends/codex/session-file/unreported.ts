// If a command fails within moments and its output reads like a refusal by the sandbox, Codex reports no item for it.
// Yet it has run: `rm notes.txt; touch /etc/x` deletes the notes. Only the thread's file has the call and its output.
import { closeSync, fstatSync, openSync, readSync } from "node:fs";
import type { ShellArgs, ToolResult } from "@codex-ag-ui/core";
import type { TurnEvent } from "../../../contract/events.ts";
import { readOutput } from "./outputs.ts";
import { envelopeOf, parseJson, responseItem, timeOf } from "./records.ts";
import { TurnTools } from "./tools.ts";

/** The words that Codex takes for such a refusal. */
const REFUSAL =
  /operation not permitted|permission denied|read-only file system|seccomp|sandbox|landlock|failed to write file/i;
/** Any other line is passed over unparsed, by its first bytes. */
const ABOUT_A_CALL = /"payload":\{"type":"(function_call|custom_tool_call)(_output)?"/;
const HEAD_BYTES = 200;
/** Reading is synchronous, to keep the events in order. More than this between two items is images, and is skipped. */
const MAX_READ = 4 * 1024 * 1024;

const readsAsRefused = (result: ToolResult) => "output" in result && REFUSAL.test(String(result.output));

/** Finds the commands of one turn that Codex has run and not reported. */
export class UnreportedCommands {
  readonly #cwd: string | undefined;
  readonly #tools = new TurnTools(false);
  /** The commands that Codex has reported and that could be taken for unreported ones, by id. */
  readonly #reported = new Map<string, string>();
  /** The file's commands that have no output yet, by id. */
  readonly #open = new Map<string, ShellArgs>();
  #offset: number;
  #found = 0;

  /** Make it before the turn starts. A new thread has no `file` yet. */
  constructor(file: string | undefined, cwd: string | undefined) {
    this.#offset = file === undefined ? 0 : readTail(file, 0, 0).start;
    this.#cwd = cwd;
  }

  /** Takes each event that Codex does report. */
  follow(event: TurnEvent): void {
    if (event.agent !== undefined) return;
    if (event.type === "tool-started" && event.name === "shell")
      this.#reported.set(event.id, (event.args as ShellArgs).command);
    if (event.type === "tool-finished" && !readsAsRefused(event.result)) this.#reported.delete(event.id);
  }

  /** The calls that had ended by a time, in milliseconds. All that Codex reported before then must have been followed. */
  take(file: string, until = Number.POSITIVE_INFINITY): TurnEvent[] {
    return this.#records(file, until).flatMap(({ payload, at }) =>
      this.#decode(payload).flatMap((event) => this.#sift(event, at)),
    );
  }

  #records(file: string, until: number) {
    const { start, bytes } = readTail(file, this.#offset);
    const records: { payload: unknown; at: number | undefined }[] = [];
    let at = 0;
    for (let end = bytes.indexOf("\n"); end !== -1; at = end + 1, end = bytes.indexOf("\n", at)) {
      if (!ABOUT_A_CALL.test(bytes.toString("latin1", at, Math.min(end, at + HEAD_BYTES)))) continue;
      const line = envelopeOf(parseJson(bytes.toString("utf8", at, end)));
      if ((timeOf(line?.timestamp) ?? 0) > until) break;
      records.push({ payload: line?.payload, at: timeOf(line?.timestamp) });
    }
    this.#offset = start + at;
    return records;
  }

  #decode(record: unknown): TurnEvent[] {
    const item = responseItem.safeParse(record).data;
    switch (item?.type) {
      case "function_call":
      case "custom_tool_call":
        // `shell` is a call of the history that the thread was seeded with.
        return item.name === "shell" ? [] : this.#tools.call(item, this.#cwd);
      case "function_call_output":
      case "custom_tool_call_output":
        return this.#tools.scriptOutput(item) ?? this.#tools.output(item.call_id, readOutput(item));
      default:
        return [];
    }
  }

  #sift(event: TurnEvent, endedAt: number | undefined): TurnEvent[] {
    if (event.type === "tool-started" && event.name === "shell") this.#open.set(event.id, event.args as ShellArgs);
    if (event.type !== "tool-finished") return [];
    const { id, result } = event;
    const args = this.#open.get(id);
    this.#open.delete(id);
    // A script need not print the exit code. A command that was never started fails without one.
    const exitCode = "exitCode" in result ? result.exitCode : undefined;
    const hasFailed = exitCode ? true : exitCode === null && result.status === "completed";
    if (!args || !hasFailed || !readsAsRefused(result)) return [];
    const [twin] = [...this.#reported].find(([own, command]) => own === id || command === args.command) ?? [];
    if (twin !== undefined && this.#reported.delete(twin)) return [];
    // Some providers give every call the same id.
    const unique = `${id}/unreported-${++this.#found}`;
    return [
      { type: "tool-started", id: unique, name: "shell", args, endedAt },
      { type: "tool-finished", id: unique, result: { ...result, status: "failed" } },
    ];
  }
}

/** What follows `offset`, but at most the last `most` bytes. A file that cannot be read has none. */
function readTail(file: string, offset: number, most = MAX_READ): { start: number; bytes: Buffer } {
  let descriptor: number | undefined;
  try {
    descriptor = openSync(file, "r");
    const { size } = fstatSync(descriptor);
    const start = Math.max(offset, size - most);
    const bytes = Buffer.allocUnsafe(Math.max(size - start, 0));
    return { start, bytes: bytes.subarray(0, readSync(descriptor, bytes, 0, bytes.length, start)) };
  } catch {
    return { start: offset, bytes: Buffer.alloc(0) };
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}
