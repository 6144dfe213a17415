// Asks the host where a thread works. Only the answers go on to the machine that has the files.
import type { CallbackContext } from "@codex-ag-ui/core";
import { z } from "zod";
import { type Asking, askHost, type TurnCallbacks } from "../contract/callbacks.ts";
import type { FolderChoice, Tenant } from "./workspace.ts";

/** It is only ever hashed, so any text is safe. */
const folderName = z.string("expected the name of a folder, or nothing").min(1).max(256).nullish();

/** The functions are asked also for a thread that has its folder, so that they can refuse a user who has lost the right to it. */
export async function chooseFolder(callbacks: TurnCallbacks, asking: Asking): Promise<FolderChoice> {
  const name = await askHost("workspace.per", callbacks.get("workspace.per"), folderName, asking);
  const chooser = callbacks.get("cwd");
  const cwd = chooser && (await askHost("cwd", chooser, z.string().min(1), asking));
  return { cwd, name: name ?? undefined };
}

export function contextOf({
  user,
  threadId,
  metadata,
}: Pick<Tenant, "user" | "threadId" | "metadata">): CallbackContext {
  return { user, thread: { id: threadId, metadata } };
}
