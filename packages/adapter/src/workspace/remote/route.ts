// The way from one thread to its executor, and all that is said on it. A request is built up field by field, so that
// nothing of the server's goes along unasked.
import { createHash } from "node:crypto";
import type { Workspace } from "@codex-ag-ui/core";
import type { z } from "zod";
import { contextOf } from "../choice.ts";
import type { FolderChoice, Tenant } from "../workspace.ts";
import type { Call } from "./call.ts";
import type { Executor, Wait } from "./executors.ts";
import type { FarWorkspace } from "./replies.ts";
import type { RemoteWorkspaces, Site } from "./workspaces.ts";

/** The first message of a call. */
export interface Request {
  method: string;
  args: unknown[];
  id: string;
  scope: Place["scope"];
  site: Site;
  /** From `Backend.termsFor`. Without them, those of the call before hold. */
  terms?: unknown;
  tenant: Tenant;
  /** The id of the repository that a thread with no link would have a clone of. */
  repository?: string | undefined;
}

/** What the server itself knows of a workspace. No executor can change it. */
export interface Place {
  id: string;
  scope: "thread" | "user";
  name: string | undefined;
  /** The folder on the server that it begins as a copy of. */
  origin: string | undefined;
}

/** A workspace that is lent to another agent is still reached through the executors of the agent that has located it. */
const LENDERS = new WeakMap<Workspace, RemoteWorkspaces>();

/** It is safe as the name of a file, a volume or a pod, and does not tell whose it is. */
export function workspaceId(scope: Place["scope"], ...names: (string | undefined)[]): string {
  return `${scope}-${createHash("sha256").update(JSON.stringify(names)).digest("hex").slice(0, 24)}`;
}

export function workspaceAt({ id, scope, name, origin }: Place, { folder, branch, copy }: FarWorkspace): Workspace {
  return { scope, folder, branch, name, executor: { id, origin, copy } };
}

export class Route {
  readonly own: RemoteWorkspaces;
  readonly via: RemoteWorkspaces;
  readonly tenant: Tenant;
  workspace: Workspace | undefined;

  constructor(own: RemoteWorkspaces, tenant: Tenant) {
    this.own = own;
    this.via = (tenant.lent && LENDERS.get(tenant.lent)) ?? own;
    this.tenant = tenant;
    this.workspace = tenant.lent ?? tenant.link.workspace;
  }

  get place(): Place | undefined {
    const { executor, scope, name } = this.workspace ?? {};
    return executor && { id: executor.id, scope: scope === "thread" ? scope : "user", name, origin: executor.origin };
  }

  /** For a thread that has none yet. */
  placeFor(chosen: Pick<FolderChoice, "cwd" | "name">): Place {
    const { user, key } = this.tenant;
    const { name } = chosen;
    const origin = this.own.folders.originalFor(chosen);
    if (name === undefined && this.own.settings?.per !== "user")
      return { id: workspaceId("thread", key), scope: "thread", name, origin };
    return { id: workspaceId("user", user.id, name), scope: "user", name, origin };
  }

  /** The workspace, fit to be lent. */
  lend(): Workspace | undefined {
    if (this.workspace) LENDERS.set(this.workspace, this.via);
    return this.workspace;
  }

  reach(place: Place, wait?: Wait): Promise<Executor> {
    return this.via.reach(place.id, contextOf(this.tenant), wait);
  }

  /** With the agent's terms as they are now. */
  async call(place: Place, method: string, args: unknown[] = [], reached?: Executor): Promise<Call> {
    const release = reached?.hold();
    const terms = await this.own.termsFor?.(place.origin).finally(release);
    const executor = reached ?? (await this.reach(place));
    return executor.call({ ...this.request(place, method, args), terms });
  }

  /** Notes the workspace in the register. Gives what its user's others take. */
  admit({ id, scope }: Place): Promise<number> {
    return this.via.admit({ id, scope, userId: this.tenant.user.id, key: this.tenant.name });
  }

  /** A call with one result. Gives nothing for a thread that has no workspace. */
  async ask<T>(method: string, args: unknown[], schema: z.ZodType<T>, reached?: Executor): Promise<T | undefined> {
    return this.place && (await this.call(this.place, method, args, reached)).only(schema);
  }

  /** The executor learns of no claims and no metadata. */
  request({ id, scope }: Place, method: string, args: unknown[]): Request {
    const { key, name, threadId, user, isKnown, delegated, lent, chosen } = this.tenant;
    const { workspace } = this;
    const { copy, attached, checkpoints } = workspace?.executor ?? {};
    const far = workspace && { scope: workspace.scope, folder: workspace.folder, branch: workspace.branch, copy };
    const link = { workspace: lent ? undefined : far, attached, checkpoints };
    const who = { key, name, threadId, user: { id: user.id, claims: {} }, metadata: {} };
    const tenant = { ...who, link, isKnown, chosen: {}, lent: lent && far, delegated };
    return { method, args, id, scope, site: this.own.site, tenant, repository: chosen?.repository?.id };
  }
}
