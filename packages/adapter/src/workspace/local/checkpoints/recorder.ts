import { setTimeout as sleep } from "node:timers/promises";
import { paced } from "@codex-ag-ui/core";
import type { TurnEvent } from "../../../contract/events.ts";
import type { Reverted, WatchedTurn } from "../../workspace.ts";
import { Activity } from "./activity.ts";
import type { Early, Folder, Rules, Witness } from "./folder.ts";
import { CheckpointsOff } from "./git-index.ts";
import { Journal, type TurnEntry } from "./journal.ts";
import { outcomeOf } from "./outcome.ts";
import { settledEntries } from "./revert.ts";
import { isLarge } from "./versions.ts";

const MAX_CHANGES = 10_000;
const MAX_BYTES = 250e6;

const CUT = "The server stopped in the middle of it.";
const TOO_MUCH = "It changed more than 10,000 files or 250 MB.";

/** Writes what one turn changes into its thread's journal. None of its promises rejects. */
export class Recorder {
  readonly #activity: Activity;
  readonly #folder: Folder;
  readonly #journal: string;
  readonly #witness: Witness;
  readonly #entry: TurnEntry;
  readonly #started: Promise<unknown>;
  #early: Early | undefined;
  #called = false;
  #finishing = false;

  constructor(folder: Folder, journal: string, { messageId, prompt }: WatchedTurn, rules: Rules) {
    this.#activity = new Activity(folder.path);
    this.#folder = folder;
    this.#journal = journal;
    this.#witness = { activity: this.#activity, seen: [] };
    this.#entry = { type: "turn", messageId, prompt, folder: folder.path, began: Date.now(), changes: [], leftOut: [] };
    this.#started = this.#use(async (journal) => {
      // The backend gets its prompt first, and the scan begins after `activity` has.
      await sleep(2);
      try {
        this.#early = await folder.join(this.#witness);
      } finally {
        const length = await journal.length();
        const last = await journal.read(length - 1);
        if (last && "pending" in last) await settledEntries(journal);
        journal.live = length;
        await journal.write(length, this.#entry);
      }
      await folder.noteThread(journal.dir);
      await folder.readRules(rules);
    });
  }

  follow(event: TurnEvent): void {
    if (this.#finishing) return;
    if (this.#activity.follow(event)) void (this.#activity.paused ? this.#saveSoFar() : this.#scan());
    if (event.type === "turn-started") void Journal.use(this.#journal, noteTold).catch(() => {});
    if (this.#called || !this.#activity.hasCalled) return;
    this.#called = true;
    // From its first call on, a turn that a crash cuts short may have changed anything.
    void this.#use((journal) => this.#save(journal, { cannotUndo: CUT }));
  }

  async pause(): Promise<void> {
    this.#activity.pause();
    if (this.#activity.hasCalled) await this.#saveSoFar();
  }

  async resume(): Promise<void> {
    this.#activity.resume();
    if (this.#called) await this.#use((journal) => this.#save(journal, { cannotUndo: CUT }));
    await this.#scan();
  }

  /** Gives why the turn cannot be undone, unless that is because the folder has no checkpoints at all. */
  async finish(): Promise<string | undefined> {
    const { hasCalled } = this.#activity;
    this.#finishing = true;
    if (hasCalled) await this.#scan();
    await this.#use(async (journal) => {
      try {
        if (hasCalled) Object.assign(this.#entry, await this.#outcome(journal).catch(failed));
        this.#entry.off = this.#folder.off?.message;
        await this.#save(journal);
      } finally {
        journal.live = undefined;
        this.#folder.leave(this.#witness);
      }
    });
    return this.#entry.off ? undefined : this.#entry.cannotUndo;
  }

  /** Notes how the files stand now. */
  async #scan(): Promise<void> {
    await Promise.all([this.#started, sleep(2)]);
    await this.#folder.scan();
  }

  /** A turn that waits outlives a crash, so it must still be possible to undo what it has done until then. */
  async #saveSoFar(): Promise<void> {
    await this.#scan();
    await this.#use(async (journal) => {
      if (!this.#activity.paused || this.#finishing) return;
      await this.#save(journal, await this.#outcome(journal).catch(failed));
    });
  }

  async #outcome(journal: Journal): Promise<Partial<TurnEntry>> {
    if (this.#witness.gap) throw this.#witness.gap;
    const outcome = await outcomeOf(this.#witness, this.#early, this.#folder.isDenied);
    const { changes, lost } = outcome;
    const versions = changes.flatMap(({ before, after }) => [before ?? [], after ?? []].flat());
    const ids = new Set(versions.flatMap((version) => (isLarge(version) ? [] : version.id)));
    const { contents } = this.#folder.mirror;
    let bytes = 0;
    await paced(ids, (id) => (bytes += contents.sizeOf(id) ?? 0));
    if (changes.length > MAX_CHANGES || bytes > MAX_BYTES) {
      const replaced = changes.flatMap(({ path, before }) => (before ? path : []));
      return { cannotUndo: TOO_MUCH, lost: [...lost, ...replaced].slice(0, MAX_CHANGES) };
    }
    if (journal.live === undefined) return {};
    await journal.contents.open();
    await paced(ids, (id) => journal.contents.share(id, contents));
    return outcome;
  }

  /** Writes the entry, unless the thread has been deleted meanwhile. */
  async #save(journal: Journal, more?: Partial<TurnEntry>): Promise<void> {
    if (journal.live !== undefined) await journal.write(journal.live, { ...this.#entry, ...more });
  }

  #use(work: (journal: Journal) => Promise<void>): Promise<void> {
    return Journal.use(this.#journal, work).catch((error) => {
      this.#witness.gap ??= error;
      if (this.#activity.hasCalled) Object.assign(this.#entry, failed(error));
    });
  }
}

async function noteTold(journal: Journal): Promise<void> {
  const note = await journal.read<Reverted>("note");
  if (note && !note.told) await journal.write("note", { ...note, told: true });
}

/** Gives only an error's code, because its text can name the server's paths. */
function failed(error: unknown): Partial<TurnEntry> {
  if (error instanceof CheckpointsOff) return { cannotUndo: error.message };
  const { errno, code } = error as NodeJS.ErrnoException;
  return { cannotUndo: `Its checkpoint failed${errno === undefined ? "" : ` (${code})`}.`, lost: undefined };
}
