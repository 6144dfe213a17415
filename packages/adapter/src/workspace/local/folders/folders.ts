import { existsSync, mkdirSync, realpathSync } from "node:fs";
import path from "node:path";
import { BridgeError, expandHome, isOperator, messageOf, type User, type Workspace } from "@codex-ag-ui/core";
import { environmentFor, homeOf, type ProcessOptions } from "../../../child-process/environment.ts";
import { requireFolder } from "../../../child-process/folder.ts";
import { originalOf } from "../../../child-process/place.ts";
import type { IsDenied } from "../../../contract/backend.ts";
import { type OwnFolderSettings, ownFolders } from "../../../contract/workspaces.ts";
import { boundsFor, noFolder } from "../../access.ts";
import type { FolderChoice, Original, Preparation, Tenant } from "../../workspace.ts";
import { branchIn } from "./branch.ts";
import { workspaceFailed } from "./command.ts";
import {
  exclusively,
  type HolderEntry,
  holderAt,
  holderFor,
  holderOf,
  isMade,
  type Kind,
  type Made,
  noteUse,
  readEntry,
  wasSpare,
} from "./holder.ts";
import { copyingOf, make, plan, planClone } from "./make.ts";
import { Progress } from "./progress.ts";
import { removeSpares } from "./removal.ts";
import { requireRoom, VISITOR_BYTES } from "./room.ts";
import type { Spares } from "./spares.ts";
import { packTree } from "./transfer.ts";

export type FolderOptions = Omit<ProcessOptions, "workspace"> & { workspace?: unknown; url?: string; home?: string };

/** What the workspaces need to know of the agent that works in them. */
export interface Worker {
  denied?(workspace: Workspace): Promise<IsDenied>;
  /** Its sandbox shows it nothing but its own folder. */
  isolated: boolean;
}

/** Decides in which folder each of an agent's threads works, and makes it. */
export class Folders {
  /** `false` for an agent that has none, or whose folder is on another machine. */
  readonly hasFolder: boolean;
  /** Set if threads or users get folders of their own. */
  readonly own: OwnFolderSettings | undefined;
  readonly #worker: Worker;
  readonly #options: FolderOptions;
  readonly #dataDir: string;
  #spares: Spares | undefined;

  constructor(worker: Worker, options: FolderOptions, dataDir: string) {
    this.hasFolder = options.workspace !== false && options.url === undefined;
    this.#worker = worker;
    this.#options = options;
    this.own = ownFolders.safeParse(options.workspace).data;
    this.#dataDir = dataDir;
  }

  /** Whether threads or users get folders of their own on this machine. */
  get makesFolders(): boolean {
    return this.own !== undefined && this.own.executor === undefined;
  }

  /** From now on, each new thread's folder is followed by a spare one for the next. */
  async makeAhead(spares: Spares): Promise<void> {
    if (!this.makesFolders || this.#spares) return;
    if (this.own?.ahead) this.#spares = spares;
    await removeSpares(path.join(this.#dataDir, "workspaces")).catch(() => {});
  }

  async open(tenant: Tenant, preparation: Preparation): Promise<Workspace | undefined> {
    if (!this.hasFolder) return undefined;
    if (tenant.lent) return tenant.lent;
    const had = tenant.link.workspace;
    const { chosen } = preparation;
    const chooses = chosen.cwd !== undefined;
    if (isMade(had)) return this.#openOwn(tenant, had, () => this.#originFor(had, chosen), preparation);
    if (had && !chooses) return { ...had, folder: requireFolder(had.folder, "cwd") };
    const folder = this.#cwdFor(chosen);
    if (this.own) return this.#openOwn(tenant, this.#kindFor(chosen), () => folder, preparation);
    if (!chooses) return { scope: "shared", folder };
    const workspace = { scope: "host" as const, folder };
    if (folder !== had?.folder) preparation.remember({ workspace });
    return workspace;
  }

  /** A folder keeps the limit of the agent that has made it, unless this one makes folders too. */
  async maxBytesFor(user: User, workspace: Workspace): Promise<number | undefined> {
    const set = this.own ?? (isMade(workspace) ? await readEntry(holderOf(workspace)) : undefined);
    return set?.maxBytes ?? (isOperator(user) ? undefined : VISITOR_BYTES);
  }

  /** Where a thread works, with the branch that is checked out there now. */
  async find(had: Workspace | undefined, tenant?: Tenant): Promise<Workspace | undefined> {
    const found = had ?? (await this.#findUnlinked(tenant?.isKnown === false ? tenant : undefined));
    if (!found || !existsSync(found.folder)) return found;
    // A repository around a copy is not the copy's.
    const isPlainCopy = found.copy && !existsSync(path.join(found.copy.root, ".git"));
    return {
      ...found,
      branch: isPlainCopy ? undefined : branchIn(found.folder, tenant && boundsFor(tenant.user, found)),
    };
  }

  /** What a folder on another machine is to be a copy of. With no `cwd` it begins empty: the server's own folder is never sent. */
  originalFor(chosen: Pick<FolderChoice, "cwd">): string | undefined {
    return (chosen.cwd ?? this.#options.cwd) === undefined ? undefined : this.#cwdFor(chosen);
  }

  /** What a visitor's copy would get of a folder. No other machine gets more, also not for the operator. */
  pack(origin: string | undefined, signal: AbortSignal): Original {
    const recipe = { ...this.#recipe(this.#dataDir), signal };
    return {
      async *pieces() {
        if (origin !== undefined) yield* packTree(origin, await copyingOf(requireFolder(origin, "cwd"), false, recipe));
      },
    };
  }

  async #findUnlinked(tenant: Tenant | undefined): Promise<Workspace | undefined> {
    const { cwd = "." } = this.#options;
    if (!this.hasFolder) return undefined;
    if (!this.own && typeof cwd === "string") return { scope: "shared", folder: requireFolder(expandHome(cwd), "cwd") };
    if (!tenant?.chosen) return undefined;
    const folder = this.#cwdFor(tenant.chosen);
    if (!this.own) return { scope: "host", folder };
    const source = tenant.chosen.repository?.id ?? folder;
    const holder = holderFor(this.#directory(), this.#kindFor(tenant.chosen), tenant.user.id, tenant.name, source);
    return (await readEntry(holder))?.workspace;
  }

  #cwdFor(chosen: Pick<FolderChoice, "cwd">): string {
    const { cwd = "." } = this.#options;
    return requireFolder(expandHome(typeof cwd === "string" ? cwd : (chosen.cwd ?? "")), "cwd");
  }

  #kindFor({ name }: Pick<FolderChoice, "name">): Kind {
    return { scope: name !== undefined || this.own?.per === "user" ? "user" : "thread", name };
  }

  /** On another machine, the original may be somewhere else. */
  #originFor(had: Made, chosen: FolderChoice): string {
    return existsSync(originalOf(had)) ? originalOf(had) : this.#cwdFor(chosen);
  }

  #directory(given = path.join(this.#dataDir, "workspaces")): string {
    mkdirSync(given, { recursive: true, mode: 0o700 });
    return realpathSync.native(given);
  }

  async #openOwn(tenant: Tenant, kind: Kind, origin: () => string, preparation: Preparation) {
    const { scope, name } = kind;
    const { user, name: key } = tenant;
    const had = tenant.link.workspace;
    const { signal, remember, tell, onLost, original } = preparation;
    const { repository } = preparation.chosen;
    if (isMade(had) && (await isReady(had))) return had;
    const progress = new Progress(tell);
    try {
      const cwd = origin();
      const directory = this.#directory(tenant.directory);
      const isBackInPlace = isMade(had) && wasSpare(holderOf(had)) && path.dirname(holderOf(had)) === directory;
      const holder = isBackInPlace
        ? holderOf(had)
        : await holderAt(holderFor(directory, kind, user.id, key, repository?.id ?? cwd));
      const forOperator = isOperator(user);
      // An isolated sandbox cannot read the repository that a worktree belongs to.
      const mayShareGit = forOperator && !this.#worker.isolated;
      const order = { directory, cwd, forOperator, mayShareGit };
      const isUsual = scope === "thread" && !had && !repository && !original && preparation.chosen.cwd === undefined;
      const spares = isUsual ? this.#spares : undefined;
      // A first attempt that failed has left its record.
      const isLost = isMade(had) && (await readEntry(holderOf(had)))?.state !== "making";
      if (isLost && preparation.betweenTurns) throw noFolder();
      const prepare = async () => {
        const found = (await readEntry(holder))?.workspace;
        if (found && (await isReady(found))) {
          remember({ workspace: found });
          return found;
        }
        const { maxPerUser, maxBytes } = this.own ?? ownFolders.parse({ per: scope });
        const owner = { key, userId: user.id, maxPerUser, maxBytes };
        await requireRoom(holder, owner);
        const spare = wasSpare(holder) || existsSync(holder) ? undefined : await spares?.take(order, owner);
        if (spare) {
          remember({ workspace: spare });
          return spare;
        }
        const planned = repository
          ? planClone({ holder, scope, cwd }, repository, {
              forOperator,
              branch: repository.branchFor({ scope, name, key }),
            })
          : await plan({ holder, scope, cwd }, { forOperator, mayShareGit, signal });
        const workspace = name === undefined ? planned : { ...planned, name };
        const entry: HolderEntry = { ...owner, workspace, state: "making", readyAt: 0 };
        remember({ workspace });
        const lost = isMade(had) ? had : undefined;
        if (!(await isReady(workspace)))
          await make(entry, { ...this.#recipe(directory), lost, signal, progress, original, repository });
        return workspace;
      };
      if (isLost) onLost();
      const workspace = await exclusively(holder, prepare, { signal, onWait: () => progress.step("waiting") });
      progress.end("completed");
      spares?.prepare(order, workspace, this.#recipe(directory));
      return workspace;
    } catch (error) {
      progress.end(signal.aborted ? "cancelled" : "failed");
      if (error instanceof BridgeError && !["workspace_failed", "binary_not_found"].includes(error.code)) throw error;
      throw workspaceFailed(`The workspace could not be made, and the next message tries again. ${messageOf(error)}`);
    }
  }

  /** `directory` has the folders of other threads. */
  #recipe(directory: string) {
    const { env: given, inheritEnv, home } = this.#options;
    const env = environmentFor({ env: given, inheritEnv });
    const usual = [".codex", ".claude", ".gemini"].map((name) => path.join(homeOf({ env }), name));
    const homes = [home, env.CODEX_HOME, env.CLAUDE_CONFIG_DIR, ...usual];
    const folders = [directory, ...homes.flatMap((folder) => (folder ? expandHome(folder) : []))];
    return {
      env,
      setup: this.own?.setup,
      private: folders.filter(existsSync).map((folder) => realpathSync.native(folder)),
      denied: async (folder: string) => this.#worker.denied?.({ scope: "shared", folder }),
    };
  }
}

/** A folder whose record is missing counts as ready: to make it anew would delete whatever work is in it. */
export async function isReady(workspace: Made): Promise<boolean> {
  const holder = holderOf(workspace);
  if ((await readEntry(holder))?.state === "making" || !existsSync(workspace.copy.root)) return false;
  // In a worktree, the agent may have deleted the very folder that it works in.
  mkdirSync(workspace.folder, { recursive: true });
  void noteUse(holder);
  return true;
}
