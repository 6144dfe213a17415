import type { ThreadChanges } from "../readers/thread-changes.ts";
import type { DataDisk } from "../runs/data-disk.ts";
import type { Deletions } from "../runs/deletions.ts";
import type { RunDeps } from "../runs/deps.ts";
import type { Runs } from "../runs/runs.ts";
import type { Streams } from "./streams.ts";

/** What the routes work with. */
export interface RouteDeps
  extends Pick<RunDeps, "db" | "limits" | "roster" | "budgets" | "feeds" | "previews" | "metrics" | "log"> {
  runs: Runs;
  deletions: Deletions;
  streams: Streams;
  changes: ThreadChanges;
  damage: { check(): Promise<string | undefined> };
  disk: DataDisk;
}
