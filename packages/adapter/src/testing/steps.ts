import type { MessageMetadata, PlanStep } from "@codex-ag-ui/core";

export interface Pace {
  /** Characters in each delta. Default: a word. */
  chunkSize?: number;
  /** The pause before each delta after the first. Default: none. */
  delayMs?: number;
}

type Phase = Pick<MessageMetadata, "phase">;

/** One thing that the scripted model does in a reply. */
export type Step =
  | ({ type: "say" | "think"; text: string; unfinished?: boolean } & Pace & Phase)
  | { type: "shell"; command: string; escalate?: string; yieldMs?: number }
  | { type: "patch"; patch: string }
  | { type: "plan"; steps: PlanStep[] }
  | { type: "search"; query: string }
  | { type: "tool"; name: string; args: unknown }
  | { type: "mcp"; server: string; name: string; args: unknown }
  | { type: "call"; name: string; args: unknown; namespace?: string }
  | { type: "usage"; inputTokens: number }
  | { type: "wait"; until: number | Promise<unknown> }
  | { type: "fail"; status: number; message: string; code?: string };

/** The steps of one model response. After one that calls tools, the agent asks the model again. */
export type Reply = Step | Step[];

/**
 * @example
 * model.enqueue([step.think("Look first."), step.shell("ls")], step.say("There is one file."));
 */
export const step = {
  say: (text: string, options?: Pace & Phase): Step => ({ type: "say", text, ...options }),
  think: (text: string, pace?: Pace): Step => ({ type: "think", text, ...pace }),
  /** `escalate` is the reason for leaving the sandbox, which needs approval. After `yieldMs`, the model goes on without waiting. */
  shell: (command: string, options?: { escalate?: string; yieldMs?: number }): Step => ({
    type: "shell",
    command,
    ...options,
  }),
  /** In Codex's patch format, without its first and last line: `*** Add File: a.txt\n+hello`. */
  patch: (patch: string): Step => ({ type: "patch", patch }),
  plan: (steps: PlanStep[]): Step => ({ type: "plan", steps }),
  search: (query: string): Step => ({ type: "search", query }),
  /** Calls a frontend tool, or `update_shared_state`, by whichever way the model has been told to. */
  tool: (name: string, args: unknown = {}): Step => ({ type: "tool", name, args }),
  mcp: (server: string, name: string, args: unknown = {}): Step => ({ type: "mcp", server, name, args }),
  /** Any other function call, as it is. */
  call: (name: string, args: unknown = {}, namespace?: string): Step => ({ type: "call", name, args, namespace }),
  /** Starts a sub-agent. Its own requests have `subagent` set to this name. */
  spawn: (name: string, task: string): Step =>
    step.call("spawn_agent", { task_name: name, message: task, fork_turns: "none" }, "collaboration"),
  waitForSubagents: (): Step => step.call("wait_agent", {}, "collaboration"),
  /** Claims that the request was this long. Near the size of the context window, Codex compacts the thread. */
  usage: (inputTokens: number): Step => ({ type: "usage", inputTokens }),
  /** Holds the stream open for some milliseconds, until a promise settles, or by default for ever. */
  wait: (until: number | Promise<unknown> = new Promise(() => {})): Step => ({ type: "wait", until }),
  /** Streams the start of a message, then drops the connection. */
  cut: (text = ""): Step => ({ type: "say", text, unfinished: true }),
  /** An HTTP error as a reply's first step, else a failure in the stream. */
  fail: (status: number, message = `Scripted failure ${status}`, code?: string): Step => ({
    type: "fail",
    status,
    message,
    code,
  }),
};

/** The deltas in which a text is streamed. */
export function chunksOf({ text, chunkSize }: { text: string } & Pace): string[] {
  return text.match(chunkSize ? new RegExp(`.{1,${chunkSize}}`, "gsu") : /\s*\S+\s*|\s+/g) ?? [];
}
