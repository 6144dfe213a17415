import type { Tool } from "@ag-ui/core";
import { digest, isOperator, piecesOf, type User } from "@codex-ag-ui/core";
import { isAtLeast } from "../../../child-process/version.ts";
import type { TurnRequest } from "../../../contract/backend.ts";
import { describeTools } from "./dynamic-tools.ts";
import { clientItem } from "./input.ts";
import type { LoadedThread } from "./loaded-thread.ts";

/** Codex 0.160 cuts `additionalContext` at 4,000 characters, and drops it in a compaction. */
const KEEPS_CONTEXT = "0.177.0";
/** Codex cuts an entry at 40,000 bytes. */
const ENTRY_BYTES = 39_000;

type Texts = { briefing?: string; tools?: string };

/**
 * Keeps the model told of the application's briefing and tools, through one turn. At its start they go as
 * `additionalContext`, which Codex repeats only when it changes and puts back after a compaction. A live turn takes
 * only injected messages, which a compaction drops.
 */
export class Briefer {
  readonly #thread: LoadedThread;
  readonly #user: User;
  readonly #keepsContext: boolean;
  /** What is true, what the model has, and what it would have after a compaction. */
  readonly #current: Texts = {};
  #told: Texts = {};
  #kept: Texts = {};

  constructor(thread: LoadedThread, user: User, version: string | undefined) {
    this.#user = user;
    this.#thread = thread;
    this.#keepsContext = isAtLeast(version, KEEPS_CONTEXT);
  }

  start({ briefing, standingBriefing, options }: TurnRequest, tools: Tool[]) {
    const thread = this.#thread;
    this.#set(standingBriefing, tools);
    // A review takes no context.
    if (!this.#keepsContext || options.review) {
      this.#told = { briefing: briefing === undefined ? standingBriefing : undefined, tools: thread.toolsTold };
      return { items: this.#news() };
    }
    this.#told = { ...this.#current };
    this.#kept = { ...this.#current };
    const kind = isOperator(this.#user) ? "application" : "untrusted";
    const entries = Object.values(this.#current).flatMap((text) => entriesOf(text, kind, thread.memo.edition));
    return { items: [], additionalContext: Object.fromEntries(entries) };
  }

  /** The items to inject. */
  update(briefing: string | undefined, tools: Tool[]): object[] {
    this.#set(briefing, tools);
    return this.#news();
  }

  compacted(): object[] {
    this.#told = { ...this.#kept };
    return this.#news();
  }

  #set(briefing: string | undefined, tools: Tool[]): void {
    const { memo } = this.#thread;
    const { text, differs } = describeTools(tools, memo.declared);
    if (briefing !== undefined) this.#current.briefing = briefing;
    // A model that has been told of other tools must also be told of the way back.
    if (differs) memo.retooled = true;
    if (memo.retooled) this.#current.tools = text;
  }

  #news(): object[] {
    const thread = this.#thread;
    const news = (["briefing", "tools"] as const).flatMap((key) =>
      this.#current[key] === this.#told[key] ? [] : (this.#current[key] ?? []),
    );
    this.#told = { ...this.#current };
    thread.toolsTold = this.#current.tools;
    // The next turn's context must be said again, even if it is that of this turn's start.
    if (news.length > 0) thread.memo.edition = (thread.memo.edition ?? 0) + 1;
    return news.map((text) => clientItem(text, this.#user));
  }
}

/** The key is the tag around an entry. It changes with the text, so that all parts are repeated if one is. */
function entriesOf(text: string, kind: string, edition = 0) {
  const fits = (piece: string) => Buffer.byteLength(piece) <= ENTRY_BYTES;
  const pieces = [...piecesOf(text, ENTRY_BYTES)].flatMap((piece) =>
    fits(piece) ? [piece] : [...piecesOf(piece, ENTRY_BYTES / 3)],
  );
  const name = digest([text, edition])
    .replace(/[^a-z0-9]/gi, "")
    .slice(0, 8);
  return pieces.map((value, index) => {
    const key = `app_${name}_${String(index + 1).padStart(3, "0")}`;
    return [key, { kind, value }] as const;
  });
}
