import type { Deletions } from "../runs/deletions.ts";
import type { Dispatcher } from "../runs/dispatcher.ts";
import type { RunServices } from "../runs/services.ts";
import type { Streams } from "./streams.ts";

/** What the routes work with. */
export interface Services extends Pick<RunServices, "db" | "limits" | "roster" | "budgets" | "feeds" | "metrics"> {
  dispatcher: Dispatcher;
  deletions: Deletions;
  streams: Streams;
  damage: { check(): Promise<string | undefined> };
}
