import type { ThreadChanges } from "../readers/thread-changes.ts";
import type { DataDisk } from "../runs/data-disk.ts";
import type { Deletions } from "../runs/deletions.ts";
import type { Runs } from "../runs/runs.ts";
import type { RunServices } from "../runs/services.ts";
import type { Streams } from "./streams.ts";

/** What the routes work with. */
export interface Services
  extends Pick<RunServices, "db" | "limits" | "roster" | "budgets" | "feeds" | "metrics" | "log"> {
  runs: Runs;
  previews: RunServices["previews"];
  deletions: Deletions;
  streams: Streams;
  changes: ThreadChanges;
  damage: { check(): Promise<string | undefined> };
  disk: DataDisk;
}
