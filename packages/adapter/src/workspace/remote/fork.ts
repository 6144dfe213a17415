import { BridgeError, messageOf, type Workspace } from "@codex-ag-ui/core";
import { ownBranch } from "../access.ts";
import { contextOf } from "../choice.ts";
import type { Original, Repository } from "../workspace.ts";
import { MAX_OPEN_MS, openRemote } from "./open.ts";
import { results } from "./replies.ts";
import { type Place, Route, workspaceId } from "./route.ts";

/** The files go from one executor to the other through the server, which keeps none of them. */
export async function forkRemote(parent: Route, from: Place, name: string): Promise<Workspace | undefined> {
  const { own, via } = parent;
  // It has no turn yet, and so no checkpoints.
  const child = new Route(own, { ...parent.tenant, key: name, name, link: {}, delegated: true });
  const to = { ...from, id: workspaceId("thread", name) };
  const packing = await parent.call(from, "pack");
  const original: Original = { isFork: true, pieces: () => packing.pieces() };
  const signal = AbortSignal.timeout(MAX_OPEN_MS);
  try {
    if (!(await packing.result(results.pack))) return undefined;
    await child.admit(to);
    const release = (await child.reach(to)).hold();
    const unseen = { tell() {}, remember() {}, onLost() {} };
    await openRemote(child, to, {
      ...unseen,
      chosen: { repository: repositoryOf(parent, from) },
      signal,
      original,
    }).finally(release);
    return child.workspace;
  } catch (error) {
    packing.close();
    if (await via.register.find(to.id)) await via.remove(to.id, contextOf(child.tenant));
    throw error instanceof BridgeError ? error : new BridgeError("workspace_failed", messageOf(error));
  } finally {
    packing.close();
  }
}

/** A fork of a clone gets its history from its parent. */
function repositoryOf(parent: Route, from: Place): Repository | undefined {
  const id = parent.workspace?.executor?.copy?.repository;
  if (id === undefined) return undefined;
  return {
    id,
    name: "",
    branchFor: (owner) => ownBranch(parent.tenant.user.id, owner),
    async fetch() {
      const { result, bytes } = await (await parent.call(from, "history")).withBytes(results.history);
      return { ...result, pack: bytes };
    },
  };
}
