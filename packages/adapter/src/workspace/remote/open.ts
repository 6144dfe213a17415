// Makes a workspace on an executor, from the server's original or as a fork of another.
import { messageOf, type Workspace } from "@codex-ag-ui/core";
import type { TurnEventOf } from "../../contract/events.ts";
import type { Original, Preparation, Reverted } from "../workspace.ts";
import type { Executor } from "./executors.ts";
import { sendAll } from "./messages.ts";
import { notes, results } from "./replies.ts";
import { type Place, type Route, workspaceAt } from "./route.ts";

/** Each report of progress is stored. A setup may take an hour, and reports once a second. */
const MAX_NOTES = 10_000;
const REPORT_MS = 1000;
export const MAX_OPEN_MS = 2 * 3_600_000;

/** What the far end is told as it is to open a workspace. */
export interface Opening extends Pick<Preparation, "betweenTurns">, Pick<Original, "isFork"> {
  /** What the user's other workspaces take. */
  elsewhere?: number | undefined;
  clone?: { id: string; branch: string } | undefined;
}

export interface Opened {
  executor: Executor;
  reverted: Reverted | undefined;
}

export async function openRemote(route: Route, place: Place, preparation: Preparation): Promise<Opened> {
  const { tenant, own } = route;
  const { signal, tell, onLost, betweenTurns } = preparation;
  const original = preparation.original ?? own.folders.pack(place.origin, signal);
  const remember = (workspace: Workspace, checkpoints = route.workspace?.executor?.checkpoints) => {
    const { attached } = route.workspace?.executor ?? {};
    const next = { ...workspace, executor: { id: place.id, ...workspace.executor, attached, checkpoints } };
    if (JSON.stringify(next) === JSON.stringify(route.workspace)) return;
    route.workspace = next;
    preparation.remember({ workspace: next });
  };
  const { repository } = preparation.chosen;
  const clone = repository && { id: repository.id, branch: repository.branchFor({ ...place, key: tenant.name }) };
  const elsewhere = tenant.lent ? undefined : await route.admit(place);
  const executor = await reachSeen(route, place, preparation);
  const opening: Opening = { elsewhere, isFork: original.isFork, betweenTurns, clone };
  const call = await route.call(place, "open", [opening], executor);
  const ended = new AbortController();
  /** Why the history could not be fetched. It may name the repository, so the far end is not told. */
  let unfetched: unknown;
  // The far end fails with these words, after it has cleared up.
  const fail = (why: string) => call.send({ failed: why });
  const senders = {
    original: () => sendAll(call.stream, original.pieces()).catch((error) => fail(messageOf(error))),
    async history() {
      if (!repository || !clone) return fail("There is no repository.");
      try {
        const watching = { signal: ended.signal, onProgress: stillCopying(tell) };
        const { pack, ...history } = await repository.fetch(clone.branch, watching);
        call.send(history);
        await sendAll(call.stream, pack);
      } catch (error) {
        unfetched = error;
        fail("The clone failed.");
      }
    },
  };
  const stop = () => call.close();
  signal.addEventListener("abort", stop);
  let count = 0;
  let isLost = false;
  const sent = new Set<string>();
  const onNote = async (given: unknown) => {
    if (++count > MAX_NOTES) executor.abandon("reports without end.");
    const note = await call.check(notes.open, given);
    if ("progress" in note) tell(note.progress);
    else if ("remember" in note) {
      const { workspace, checkpoints } = note.remember;
      const known = workspace ? workspaceAt(place, workspace) : route.workspace;
      if (known) remember(known, checkpoints);
    } else if ("lost" in note && !isLost) {
      isLost = true;
      onLost();
    } else if ("wants" in note && !sent.has(note.wants)) {
      sent.add(note.wants);
      void senders[note.wants]();
    }
  };
  try {
    signal.throwIfAborted();
    const { workspace, reverted } = await call.result(results.open, onNote, MAX_OPEN_MS);
    if (!tenant.lent) remember(workspaceAt(place, workspace));
    return { executor, reverted };
  } catch (error) {
    throw unfetched ?? error;
  } finally {
    ended.abort();
    signal.removeEventListener("abort", stop);
    call.close();
  }
}

/** The far end has nothing to report while the server fetches, and a turn that is silent for long is ended. */
function stillCopying(tell: Preparation["tell"]): () => void {
  let toldAt = Date.now();
  return () => {
    if (Date.now() < toldAt + REPORT_MS) return;
    toldAt = Date.now();
    tell({ type: "workspace", status: "running", step: "copying" });
  };
}

/** A turn that has to wait for an executor says so. */
async function reachSeen(route: Route, place: Place, { signal, tell }: Preparation): Promise<Executor> {
  let hasWaited = false;
  const report = (status: TurnEventOf<"workspace">["status"]) => tell({ type: "workspace", status, step: "waiting" });
  const onWait = () => {
    if (!hasWaited) report("running");
    hasWaited = true;
  };
  try {
    const executor = await route.reach(place, { signal, onWait });
    if (hasWaited) report("completed");
    return executor;
  } catch (error) {
    if (hasWaited) report(signal.aborted ? "cancelled" : "failed");
    throw error;
  }
}
