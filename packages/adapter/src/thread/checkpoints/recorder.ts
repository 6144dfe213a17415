import { setTimeout as sleep } from "node:timers/promises";
import type { Backend } from "../../contract/backend.ts";
import { Activity } from "./activity.ts";
import { paced, readable } from "./files.ts";
import type { Folder, Witness } from "./folder.ts";
import { CheckpointsOff } from "./git.ts";
import { netChanges } from "./history.ts";
import { Journal, type OwnChange, type TurnEntry } from "./journal.ts";
import { settledEntries } from "./revert.ts";

const MAX_CHANGES = 10_000;
const MAX_BYTES = 250e6;
/**
 * A scan of more files than this would slow the agent as it builds its request, so it waits until the model has that.
 * A smaller scan begins at once, which is in time even for a scripted model.
 */
const MANY_FILES = 1000;
const HEAD_START_MS = 150;

const CUT = "The server stopped in the middle of it.";
const LATE = "Files were changed before the checkpoint was complete.";
const TOO_MUCH = "It changed more than 10,000 files or 250 MB.";

/** Writes what one turn changes into its thread's journal. None of its promises rejects. */
export class Recorder {
  readonly activity: Activity;
  readonly #folder: Folder;
  readonly #journal: string;
  readonly #witness: Witness;
  readonly #entry: TurnEntry;
  readonly #started: Promise<unknown>;
  /** When the first checkpoint was complete, if something was written before that. */
  #disturbedUntil: number | undefined;
  #called = false;

  constructor(folder: Folder, journal: string, messageId: string, backend: Pick<Backend, "denied">) {
    this.activity = new Activity(folder.path);
    this.#folder = folder;
    this.#journal = journal;
    this.#witness = { activity: this.activity, seen: [] };
    this.#entry = { type: "turn", messageId, folder: folder.path, began: Date.now(), changes: [], leftOut: [] };
    this.#started = this.#use(async (journal) => {
      // The backend gets its prompt first, and the scan begins after `activity` has.
      await sleep(folder.mirror.size > MANY_FILES ? HEAD_START_MS : 2);
      try {
        if (await folder.join(this.#witness)) this.#disturbedUntil = Date.now();
      } finally {
        const length = await journal.length();
        const last = await journal.read(length - 1);
        if (last && "pending" in last) await settledEntries(journal);
        journal.live = length;
        await journal.write(length, this.#entry);
      }
      await folder.readRules(backend);
    });
  }

  /** Notes how the files stand now. */
  async scan(): Promise<void> {
    await Promise.all([this.#started, sleep(2)]);
    await this.#folder.scan();
  }

  /** From its first call on, a turn that a crash cuts short may have changed anything. */
  noteCall(): void {
    if (!this.#called) void this.#use((journal) => this.#save(journal, { cannotUndo: CUT }));
    this.#called = true;
  }

  /** Gives the turn's entry. */
  async finish(): Promise<TurnEntry> {
    if (this.activity.hasCalled) await this.scan();
    await this.#use(async (journal) => {
      try {
        if (this.activity.hasCalled) Object.assign(this.#entry, await this.#outcome(journal).catch(failed));
        this.#entry.off = this.#folder.off?.message;
        await this.#save(journal);
      } finally {
        journal.live = undefined;
        this.#folder.leave(this.#witness);
      }
    });
    return this.#entry;
  }

  async #outcome(journal: Journal): Promise<Partial<TurnEntry>> {
    const { seen, gap } = this.#witness;
    if (gap) throw gap;
    if (this.#disturbedUntil && this.activity.calledBy(this.#disturbedUntil)) return { cannotUndo: LATE };
    const [own, leftOut] = [[] as OwnChange[], new Set<string>()];
    await paced(seen, ({ change, rivals }) => {
      const { path, before, after } = change;
      const claim = this.activity.claimTo(change);
      const best = Math.max(0, ...rivals.map((rival) => (rival === this.activity ? 0 : rival.claimTo(change))));
      if (claim === 0 || claim < best || this.#folder.isDenied(readable(path))) return;
      if (change.leftOut) leftOut.add(path);
      else own.push({ path, before, after, ...(claim === best && { contested: true }) });
    });
    const changes = [...netChanges(own).values()].flat();
    if (changes.length + leftOut.size > MAX_CHANGES) return { cannotUndo: TOO_MUCH };

    const ids = new Set(changes.flatMap(({ before, after }) => [before?.id ?? [], after?.id ?? []].flat()));
    const { contents } = this.#folder.mirror;
    let bytes = 0;
    await paced(ids, (id) => (bytes += contents.sizeOf(id) ?? 0));
    if (bytes > MAX_BYTES) return { cannotUndo: TOO_MUCH };
    if (journal.live === undefined) return {};
    await journal.contents.open();
    await paced(ids, (id) => journal.contents.share(id, contents));
    return { changes, leftOut: [...leftOut] };
  }

  /** Writes the entry, unless the thread has been deleted meanwhile. */
  async #save(journal: Journal, more?: Partial<TurnEntry>): Promise<void> {
    if (journal.live !== undefined) await journal.write(journal.live, { ...this.#entry, ...more });
  }

  #use(work: (journal: Journal) => Promise<void>): Promise<void> {
    return Journal.use(this.#journal, work).catch((error) => {
      this.#witness.gap ??= error;
      if (this.activity.hasCalled) Object.assign(this.#entry, failed(error));
    });
  }
}

/** Gives only an error's code, because its text can name the server's paths. */
function failed(error: unknown): Partial<TurnEntry> {
  if (error instanceof CheckpointsOff) return { cannotUndo: error.message };
  const { code } = error as NodeJS.ErrnoException;
  return { cannotUndo: `Its checkpoint failed${typeof code === "string" ? ` (${code})` : ""}.` };
}
