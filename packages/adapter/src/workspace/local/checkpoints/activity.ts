import path from "node:path";
import { type ApplyPatchArgs, realPath } from "@codex-ag-ui/core";
import type { TurnEvent } from "../../../contract/events.ts";
import { bytewise } from "../disk.ts";
import type { Found } from "./found.ts";
import { namesAtTop } from "./uncopied.ts";

/** How late an agent may report the start of a call: usually, and at worst. */
const USUAL_LAG_MS = 300;
const MAX_LAG_MS = 5000;

/** How good a claim is: the change came close to a command, while one ran, or an edit named the file. */
const NONE = 0;
const NEAR = 1;
const DURING = 2;
const NAMED = 3;

/** A time in which a call could write. */
interface Span {
  /** The start of the turn, or of its run after a pause. Nothing before that was this call. */
  floor: number;
  from: number;
  to: number;
  /** When the model went on. Until then, the user's hooks may still format what the call wrote. */
  settled: number;
  /** All that an edit writes. A command can write anything. */
  paths?: Set<string>;
  /** It is an edit that moves a file, and so does not spell out all that it writes. */
  moves?: boolean;
}

/** Of a brief command, of which only the end is known. */
const endingAt = (time: number, floor: number): Span => ({ floor, from: time, to: time + 1, settled: time + 1 });

/** Later than the time of any file that has been written so far, which is finer than this clock. */
const justAfterNow = () => Date.now() + 1;

export class Activity {
  readonly began = justAfterNow();
  /** What `namesAtTop` gave then. */
  readonly top: string[];
  readonly #folder: string;
  readonly #spans: Span[] = [];
  readonly #open = new Map<string, Span>();
  /** By agent: the span of a command that its model's latest reply may have run unseen. */
  readonly #unseen = new Map<string | undefined, Span>();
  #unsettled: Span[] = [];
  #floor = this.began;
  #lastCallAt = 0;
  #pausedAt: number | undefined;

  constructor(folder: string) {
    this.#folder = folder;
    this.top = namesAtTop(folder);
  }

  get paused(): boolean {
    return this.#pausedAt !== undefined;
  }

  get hasCalled(): boolean {
    return this.#spans.length > 0;
  }

  /** Whether any call may have begun by then. */
  calledBy(time: number): boolean {
    return this.#spans.some(({ from }) => from - MAX_LAG_MS < time);
  }

  /** Gives whether a call is now known to have ended. */
  follow(event: TurnEvent): boolean {
    if (event.type === "tool-started" && event.endedAt !== undefined) {
      this.#spans.push(endingAt(event.endedAt, this.#floor));
      return true;
    }
    const unseen = this.#followUnseen(event);
    if (event.type === "tool-started") this.begin(event.id, this.#editOf(event.name, event.args));
    else if (event.type === "tool-finished" && event.result.status !== "running")
      this.finish(event.id, event.result.status === "completed" || event.result.status === "failed");
    else if (/^(text|reasoning)/.test(event.type) && event.agent === undefined) this.#settle();
    return unseen || event.type === "tool-finished";
  }

  begin(id: string, { paths, moves }: Pick<Span, "paths" | "moves"> = {}): void {
    if (this.#open.has(id)) return;
    const now = Date.now();
    this.#lastCallAt = now;
    const end = this.paused ? 0 : Infinity;
    const span = { floor: this.#floor, from: now, to: end, settled: end, paths, moves };
    this.#spans.push(span);
    this.#open.set(id, span);
  }

  /** A call that `ran` to its end during a pause was at work all along: it was another that waited for the person. */
  finish(id: string, ran = true): void {
    const span = this.#open.get(id);
    this.#open.delete(id);
    if (!span || (this.paused && !ran)) return;
    span.to = justAfterNow();
    if (this.paused) span.settled = span.to;
    else this.#unsettled.push(span);
  }

  /** The turn waits for a person, who may edit files meanwhile. */
  pause(): void {
    if (this.paused) return;
    this.#pausedAt = justAfterNow();
    for (const span of this.#open.values()) span.to = span.settled = this.#pausedAt;
    this.#settle();
  }

  resume(): void {
    if (!this.paused) return;
    this.#pausedAt = undefined;
    this.#floor = justAfterNow();
    for (const [id, span] of [...this.#open]) {
      this.#open.delete(id);
      this.begin(id, span);
    }
  }

  /** The higher, the surer that this turn made the change. 0: it did not. */
  claimTo({ path, from, to }: Found): number {
    let best = NONE;
    for (const span of this.#spans) {
      if (from < span.floor || from >= span.settled || to < span.from - MAX_LAG_MS) continue;
      if (span.paths) best = span.paths.has(path) ? NAMED : best;
      else best = Math.max(best, from < span.to && to >= span.from - USUAL_LAG_MS ? DURING : NEAR);
    }
    return best;
  }

  /** Whether an edit that spells out its text was the last to write the file. */
  hasTyped({ path, from }: Found): boolean {
    return this.#spans.some((span) => span.paths?.has(path) && !span.moves && from < span.to);
  }

  /**
   * Codex tells nothing of a command that its sandbox denies at once, such as `echo x >> a; git commit`, which has
   * written a file all the same. It does report the usage of each reply, once the calls in it have ended. So a reply
   * after which the model goes on may have ended in such a command.
   */
  #followUnseen(event: TurnEvent): boolean {
    const { type, agent } = event;
    const spent = event.type === "usage" && event.tokens.totalTokens !== 0;
    if (!spent && !/^(text|reasoning)(-done)?$|^tool-started$|^request$/.test(type)) return false;
    const earlier = this.#unseen.get(agent);
    this.#unseen.delete(agent);
    if (spent && !this.paused) {
      // What came before the last call that was shown is that call's to claim.
      const floor = Math.max(this.#floor, this.#lastCallAt - USUAL_LAG_MS);
      this.#unseen.set(agent, endingAt(Date.now(), floor));
    }
    if (earlier) this.#spans.push(earlier);
    return earlier !== undefined;
  }

  #settle(): void {
    for (const span of this.#unsettled) span.settled = Math.min(span.settled, justAfterNow());
    this.#unsettled = [];
  }

  #editOf(name: string, args: unknown): Pick<Span, "paths" | "moves"> | undefined {
    const changes = name === "apply_patch" ? (args as Partial<ApplyPatchArgs>).changes : undefined;
    if (!changes?.length) return undefined;
    const files = changes.flatMap(({ path: file, movedTo }) => [file, movedTo ?? file]);
    const named = files.map((file) => path.resolve(this.#folder, file)).flatMap((file) => [file, realPath(file)]);
    const paths = named.map((file) => bytewise(path.relative(this.#folder, file).replaceAll(path.sep, "/")));
    return { paths: new Set(paths), moves: changes.some(({ movedTo }) => movedTo) };
  }
}
