import { existsSync } from "node:fs";
import { BridgeError, isOperator, type User, type Workspace } from "@codex-ag-ui/core";
import { hiddenBy } from "../../access.ts";
import type { ServicePlan } from "../../workspace.ts";
import { type Folders, isReady, type Worker } from "../folders/folders.ts";
import { isMade } from "../folders/holder.ts";
import { SizeLimit } from "../size-limit.ts";
import { type Machine, runCommand } from "./command.ts";
import { serveFolder } from "./folder.ts";
import type { Running } from "./running.ts";

interface Site {
  worker: Worker;
  folders: Folders;
  machine(): Machine;
}

interface Asker {
  user: User;
  journal: string | undefined;
  onOutput(text: string): void;
}

/** Starts a service under the rules of its folder: what may be read of it, and how large it may grow. */
export async function startService(
  { worker, folders, machine }: Site,
  workspace: Workspace | undefined,
  plan: ServicePlan,
  { user, journal, onOutput }: Asker,
): Promise<Running> {
  if (!workspace || !(isMade(workspace) ? await isReady(workspace) : existsSync(workspace.folder)))
    throw new BridgeError("no_folder", "The thread has no folder now. Its next message makes one.");
  const { folder } = workspace;
  if ("folder" in plan) return serveFolder(folder, plan.folder, hiddenBy(await worker.denied?.(workspace), []));

  const maxBytes = await folders.maxBytesFor(user, workspace);
  const limit = maxBytes === undefined ? undefined : await SizeLimit.admit(user, workspace, journal, maxBytes);
  const running = await runCommand(machine(), { ...plan, folder, forOperator: isOperator(user), onOutput });
  let excess: string | undefined;
  // To the limit, a service is a turn with one long command.
  limit?.follow({ type: "tool-started", id: plan.id, name: "shell", args: {} });
  void limit?.watch(({ message }) => {
    excess = message;
    running.stop();
  });
  const ended = running.ended.then(async (how) => {
    limit?.follow({ type: "tool-finished", id: plan.id, result: { status: "completed" } });
    await limit?.finish().catch(() => {});
    return excess ?? how;
  });
  return { ...running, ended };
}
