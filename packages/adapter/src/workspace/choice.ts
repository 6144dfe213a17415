// Asks the host where a thread works. Only the answers go on to the machine that has the files.
import type { CallbackContext } from "@codex-ag-ui/core";
import { z } from "zod";
import { type Asking, askHost, type TurnCallbacks } from "../contract/callbacks.ts";
import { gitSource } from "../contract/git.ts";
import { repositoryFor } from "./origin/origin.ts";
import type { Transfers } from "./origin/transfer.ts";
import type { FolderChoice, Preparation, Tenant, ThreadFiles } from "./workspace.ts";

/** It is only ever hashed, so any text is safe. */
const folderName = z.string("expected the name of a folder, or nothing").min(1).max(256).nullish();

/** The host's functions, and where the server fetches and pushes for them. */
export interface Choosing {
  callbacks: TurnCallbacks;
  transfers: Transfers;
}

/** The functions are asked also for a thread that has its folder, so that they can refuse a user who has lost the right to it. */
export async function chooseFolder({ callbacks, transfers }: Choosing, asking: Asking): Promise<FolderChoice> {
  const name = await askHost("workspace.per", callbacks.get("workspace.per"), folderName, asking);
  const chooser = callbacks.get("cwd");
  const cwd = chooser && (await askHost("cwd", chooser, z.string().min(1), asking));
  const git = callbacks.get("workspace.git");
  const source = git && (await askHost("workspace.git", git, gitSource, asking));
  return {
    cwd,
    name: name ?? undefined,
    repository: source && repositoryFor(asking.context.user.id, source, transfers),
  };
}

/** Does `work`. If that finds no folder, it is done again once `make` has made one. */
export function withFolder<T>(work: () => Promise<T>, make: () => Promise<unknown>): Promise<T> {
  return work().catch((error) => (error.code === "no_folder" ? make().then(work) : Promise.reject(error)));
}

/** Makes a thread's folder ahead of its first turn. */
export function openEarly(files: ThreadFiles, preparation: Pick<Preparation, "chosen" | "signal" | "remember">) {
  return files.open({ ...preparation, betweenTurns: true, tell() {}, onLost() {} });
}

export function contextOf({
  user,
  threadId,
  metadata,
}: Pick<Tenant, "user" | "threadId" | "metadata">): CallbackContext {
  return { user, thread: { id: threadId, metadata } };
}
