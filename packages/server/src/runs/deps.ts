import type { Activities, Queue, ShellArgs } from "@codex-ag-ui/core";
import type { Roster } from "../agents/roster.ts";
import type { Node } from "../cluster/node.ts";
import type { Logger } from "../observe/log.ts";
import type { Metrics } from "../observe/metrics.ts";
import type { Limits } from "../options.ts";
import type { Previews } from "../previews/previews.ts";
import type { Feeds } from "../readers/feeds.ts";
import type { ThreadChanges } from "../readers/thread-changes.ts";
import type { Budgets } from "../spending/budgets.ts";
import type { Db } from "../store/schema.ts";
import type { Address } from "../store/threads.ts";
import type { ActiveThreads } from "./active-threads.ts";
import type { Archives } from "./archives.ts";
import type { FolderWork } from "./folder-work.ts";
import type { GroupCommit } from "./group-commit.ts";
import type { TurnWatch } from "./turn-watch.ts";

/** An agent's shell command, which has ended while its thread had no run. */
export interface EndedCommand extends Address {
  args: ShellArgs;
  end: Omit<Activities["command_end"], "toolCallId">;
}

/** What runs work with. */
export interface RunDeps {
  db: Db;
  node: Node;
  roster: Roster;
  budgets: Budgets;
  limits: Limits;
  /** Where this store's threads and users get their own folders. */
  workspacesDir: string;
  activeThreads: ActiveThreads;
  commits: GroupCommit;
  /** Long runs are folded one at a time. Many at once would hold up the live streams, and all be in memory. */
  longFolds: Queue;
  /** Has it stored when it is its turn, on whichever node holds the thread. */
  tellCommandEnd(ended: EndedCommand): Promise<unknown>;
  folderWork: FolderWork;
  archives: Archives;
  feeds: Feeds;
  previews: Previews;
  changes: ThreadChanges;
  turns: TurnWatch;
  metrics: Metrics;
  log: Logger;
}
