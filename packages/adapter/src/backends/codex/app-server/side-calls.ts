// An app-server reports no usage for a review, nor for the reviewer of approvals.
import type { TurnRequest } from "../../../contract/backend.ts";
import type { TurnEvent } from "../../../contract/events.ts";
import { codexHome } from "../config.ts";
import { uncountable, whyNoFiles, whyNoReviewerRecords } from "../counting.ts";
import type { CodexSettings } from "../options.ts";
import { ModelCalls } from "../session-file/model-calls.ts";
import type { LoadedThread } from "./loaded-thread.ts";

const UNREPORTED: TurnEvent = { type: "unreported-call" };

/** Counts those calls of one turn from the session files, or else has them estimated. */
export class SideCalls {
  readonly #thread: LoadedThread;
  readonly #settings: CodexSettings;
  readonly #isReview: boolean;
  /** Why the review's calls cannot be counted, and why the reviewer's cannot. */
  readonly #uncounted: { review?: string; reviewer?: string };
  #calls: ModelCalls | undefined;

  /** Throws if the turn has a budget that it could not be held to. */
  constructor(thread: LoadedThread, request: TurnRequest, settings: CodexSettings, version: string | undefined) {
    this.#thread = thread;
    this.#settings = settings;
    this.#isReview = request.options.review !== undefined;
    const review = this.#isReview ? whyNoFiles(settings) : undefined;
    const reviewer = thread.hasReviewer ? whyNoReviewerRecords(settings, version) : undefined;
    if (request.budgeted && review) throw uncountable("A review", review);
    if (request.budgeted && reviewer) throw uncountable('"auto_review"', reviewer);
    this.#uncounted = { review, reviewer };
  }

  /** Call it just before the turn starts. */
  start(tell: (event: TurnEvent) => void): void {
    const { id, file, subagentFiles, hasReviewer } = this.#thread;
    if (!(this.#isReview || hasReviewer) || file === undefined || whyNoFiles(this.#settings)) return;
    const { model } = this.#thread.decoder.main.label;
    const known = [file, ...subagentFiles];
    this.#calls = new ModelCalls({ home: codexHome(this.#settings), known, transport: "app-server", model, tell });
    this.#calls.follow(id);
  }

  /** The calls that an event of the turn gives away, where they cannot be counted. */
  impliedBy(event: TurnEvent): TurnEvent[] {
    const isVerdict = event.type === "notice" && event.kind === "approval";
    const { review, reviewer } = this.#uncounted;
    return (isVerdict && reviewer) || (event.type === "tool-finished" && review) ? [UNREPORTED] : [];
  }

  end(): void {
    if (!this.#calls) return;
    this.#calls.end();
    this.#thread.subagentFiles = [...new Set([...this.#thread.subagentFiles, ...this.#calls.subagentFiles])];
    this.#calls = undefined;
  }
}
