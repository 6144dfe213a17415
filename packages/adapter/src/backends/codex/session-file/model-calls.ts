// Codex reports no usage for a review or for the reviewer of approvals. `exec` reports none for sub-agents either, tells
// no verdicts, and gives its own usage only at its end. All of that is in the session files as it happens.
import { isObject } from "@codex-ag-ui/core";
import { z } from "zod";
import type { TurnEvent } from "../../../contract/events.ts";
import { lenient } from "../../../json-lines/lenient.ts";
import { timeOfId } from "../ids.ts";
import { REVIEWER, UNTOLD_VERDICTS, verdictNotice } from "../reviewer.ts";
import { countsOf, recordedCounts, toUsage } from "../usage.ts";
import { FamilyFiles } from "./family.ts";
import { type Envelope, parseJson, type SessionMeta } from "./records.ts";

const POLL_MS = 100;

const USAGE = /"type":"(token_usage_record|token_count|raw_response_completed)"/;
const VERDICTS = /"type":"(token_usage_record|message|task_complete)"/;

const text = z.string();
const modelCall = z.object({ thread_id: text, response_id: text, model: lenient(text), usage: recordedCounts });
/** In the file of the thread that has asked for the approval. */
const reviewerCall = z.object({
  response_id: text,
  guardian: z.object({ model: lenient(text) }),
  token_usage: recordedCounts,
});
const question = z.object({ role: z.literal("user"), content: z.array(z.object({ text: lenient(text) })) });
const answer = z.object({ outcome: text, rationale: lenient(text) });

interface Options {
  home: string;
  /** The files that the thread and its sub-agents have already. */
  known: string[];
  /** An app-server itself tells of the thread's and its sub-agents' calls, and of verdicts. */
  transport: "app-server" | "exec";
  /** For the records of an older Codex, which name none. */
  model: string | undefined;
  tell(event: TurnEvent): void;
}

/** Tells of a turn's model calls that Codex does not report. Make it before the turn starts. */
export class ModelCalls {
  /** It has told of a call of the main agent's. */
  hasCounted = false;
  readonly #options: Options;
  readonly #files: FamilyFiles;
  readonly #since = Date.now();
  /** By thread. A call is told once its tools are done, as an app-server tells it. */
  readonly #held = new Map<string, TurnEvent[]>();
  /** The reviewer's calls that were made, and those that are in its own file. */
  readonly #reviews = { made: new Set<string>(), recorded: new Set<string>() };
  /** What each reviewer is judging, by its thread. */
  readonly #actions = new Map<string, unknown>();
  #threadId: string | undefined;
  #timer: NodeJS.Timeout | undefined;

  constructor(options: Options) {
    this.#options = options;
    this.#files = new FamilyFiles(options.home, options.known);
  }

  /** The files of the sub-agents that have worked in this turn. A later one may give them more to do. */
  get subagentFiles(): string[] {
    return this.#files.helpers.flatMap(({ file, meta }) => (roleOf(meta) === "subagent" ? [file] : []));
  }

  follow(threadId: string): void {
    this.#threadId = threadId;
    // After what Codex has printed meanwhile, which came first.
    this.#timer ??= setInterval(() => setImmediate(() => this.#catchUp()), POLL_MS).unref();
  }

  #catchUp(): void {
    if (this.#threadId === undefined) return;
    const wanted = (meta: SessionMeta) => (roleOf(meta) === "reviewer" ? VERDICTS : USAGE);
    for (const { meta, line } of this.#files.read(this.#threadId, wanted)) {
      if (roleOf(meta) !== "reviewer") this.#readUsage(meta, line);
      else if (this.#options.transport === "exec") this.#readVerdict(meta, line);
    }
  }

  end(): void {
    clearInterval(this.#timer);
    this.#catchUp();
    this.#threadId = undefined;
    for (const threadId of [...this.#held.keys()]) this.#release(threadId);
    const { made, recorded } = this.#reviews;
    // Where several approvals are asked for at once, only the first reviewer has a file.
    if (this.#options.transport === "exec" && [...made].some((id) => !recorded.has(id)))
      this.#options.tell(UNTOLD_VERDICTS);
  }

  #readUsage(meta: SessionMeta, { type, payload }: Envelope): void {
    const provider = meta.model_provider;
    const review = reviewerCall.safeParse(payload).data;
    if (review) {
      this.#reviews.made.add(review.response_id);
      const tokens = toUsage(countsOf(review.token_usage), { provider, model: review.guardian.model });
      this.#options.tell({ type: "usage", tokens, agent: REVIEWER });
    }
    if (payload.type === "token_count") this.#release(meta.id);

    const role = roleOf(meta);
    const call = type === "token_usage_record" && modelCall.safeParse(payload).data;
    if (!call || call.thread_id !== meta.id || (this.#options.transport !== "exec" && role !== "review")) return;
    this.hasCounted ||= role !== "subagent";
    const tokens = toUsage(countsOf(call.usage), { provider, model: call.model ?? this.#options.model });
    const usage: TurnEvent = { type: "usage", tokens, ...(role === "subagent" && { agent: meta.id }) };
    this.#held.set(meta.id, [...(this.#held.get(meta.id) ?? []), usage]);
  }

  #release(threadId: string): void {
    const held = this.#held.get(threadId) ?? [];
    this.#held.delete(threadId);
    for (const event of held) this.#options.tell(event);
  }

  #readVerdict({ id }: SessionMeta, { payload }: Envelope): void {
    const call = modelCall.safeParse(payload).data;
    if (call) this.#reviews.recorded.add(call.response_id);
    const parts = question.safeParse(payload).data?.content.map(({ text = "" }) => text);
    if (parts) this.#actions.set(id, parts.map(parseJson).findLast(isObject));
    // Its file may begin with a copy of its earlier verdicts.
    if (payload.type !== "task_complete" || timeOfId(String(payload.turn_id)) < this.#since) return;
    const { outcome, rationale } = answer.safeParse(parseJson(String(payload.last_agent_message))).data ?? {};
    const status = outcome === "allow" ? "approved" : outcome === "deny" ? "denied" : "failed";
    this.#options.tell(verdictNotice(status, this.#actions.get(id), rationale));
  }
}

function roleOf({ source }: SessionMeta): "main" | "subagent" | "review" | "reviewer" {
  if (!isObject(source)) return "main";
  const kind = isObject(source.subagent) ? source.subagent.other : (source.subagent ?? source.internal);
  return kind === "guardian" ? "reviewer" : kind === "review" ? "review" : "subagent";
}
