import path from "node:path";
import { type ApplyPatchArgs, realPath } from "@codex-ag-ui/core";
import type { TurnEvent } from "../../contract/events.ts";
import { bytewise } from "./files.ts";
import type { Found } from "./mirror.ts";

/** An agent may tell of a call after it has begun: as a rule by less than the first, and never by more than the second. */
const USUAL_LAG_MS = 300;
const MAX_LAG_MS = 5000;

const [NONE, NEAR, DURING, NAMED] = [0, 1, 2, 3];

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
}

export class Activity {
  /** A file's time is finer than this clock, hence the 1. */
  readonly began = Date.now() + 1;
  readonly #folder: string;
  readonly #spans: Span[] = [];
  readonly #open = new Map<string, Span>();
  #unsettled: Span[] = [];
  #floor = this.began;
  #pausedAt: number | undefined;

  constructor(folder: string) {
    this.#folder = folder;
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

  follow(event: TurnEvent): void {
    if (event.type === "tool-started") this.begin(event.id, this.#pathsOf(event.name, event.args));
    else if (event.type === "tool-finished" && event.result.status !== "running")
      this.finish(event.id, event.result.status === "completed" || event.result.status === "failed");
    else if (/^(text|reasoning)/.test(event.type) && event.agent === undefined) this.#settle();
  }

  begin(id: string, paths?: Set<string>): void {
    if (this.#open.has(id)) return;
    const now = Date.now();
    const end = this.paused ? 0 : Infinity;
    const span = { floor: this.#floor, from: now, to: end, settled: end, paths };
    this.#spans.push(span);
    this.#open.set(id, span);
  }

  /** A call that ends in a pause, and `ran`, was not the one that waited. */
  finish(id: string, ran = true): void {
    const span = this.#open.get(id);
    this.#open.delete(id);
    if (!span || (this.paused && !ran)) return;
    span.to = Date.now() + 1;
    if (this.paused) span.settled = span.to;
    else this.#unsettled.push(span);
  }

  /** The turn waits for a person, who may edit files meanwhile. */
  pause(): void {
    if (this.paused) return;
    this.#pausedAt = Date.now();
    for (const span of this.#open.values()) span.to = span.settled = this.#pausedAt;
    this.#settle();
  }

  resume(): void {
    if (!this.paused) return;
    this.#pausedAt = undefined;
    this.#floor = Date.now() + 1;
    for (const [id, { paths }] of [...this.#open]) {
      this.#open.delete(id);
      this.begin(id, paths);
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

  #settle(): void {
    for (const span of this.#unsettled) span.settled = Math.min(span.settled, Date.now());
    this.#unsettled = [];
  }

  #pathsOf(name: string, args: unknown): Set<string> | undefined {
    const changes = name === "apply_patch" ? (args as Partial<ApplyPatchArgs>).changes : undefined;
    if (!changes?.length) return undefined;
    const files = changes.flatMap(({ path: file, movedTo }) => [file, movedTo ?? file]);
    const named = files.map((file) => path.resolve(this.#folder, file)).flatMap((file) => [file, realPath(file)]);
    return new Set(named.map((file) => bytewise(path.relative(this.#folder, file).replaceAll(path.sep, "/"))));
  }
}
