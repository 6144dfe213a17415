import { BridgeError, type ServiceInfo, type ServiceStatus, type User, type Workspace } from "@codex-ag-ui/core";
import type { Backend } from "../contract/backend.ts";
import type { ServiceSettings } from "../contract/services.ts";
import type { ServicePlan, ThreadFiles } from "../workspace/workspace.ts";
import { Service } from "./service.ts";

/** Beyond this, the output of the services that ended longest ago is forgotten. */
const MAX_KEPT = 1000;

const NEVER_STARTED: ServiceStatus = { status: "stopped", output: "" };

/** Where a service runs, and for whom. A user's threads that share a folder share its services. */
export interface Seat {
  user: Pick<User, "id">;
  /** As the thread's link has it, which is not at all for the folder that all threads share. */
  workspace: Workspace | undefined;
}

interface Kept {
  service: Service;
  /** The keys of the threads that have asked for it. */
  threads: Set<string>;
}

/** One agent's services: those that its options declare, and those that its threads have started. */
export class Services {
  readonly declared: ServiceInfo[];
  readonly #settings: Map<string, ServiceSettings>;
  readonly #backend: Backend;
  /** Oldest first. */
  readonly #kept = new Map<string, Kept>();

  constructor(settings: Record<string, ServiceSettings>, backend: Backend, hasFolder: boolean) {
    this.#settings = new Map(Object.entries(settings));
    this.#backend = backend;
    this.declared = [...this.#settings].map(([name, one]) => ({ name, kind: "folder" in one ? "folder" : "command" }));
    for (const { name, kind } of this.declared) {
      const refuse = (why: string) => new BridgeError("invalid_config", `options.services.${name}: ${why}`);
      if (!hasFolder) throw refuse("this agent has no folder of ours to run it in");
      if (kind === "command" && !backend.sandbox)
        throw refuse(`a command would escape the rules of ${backend.name}, so it can only serve a folder`);
    }
  }

  /** The latest one of this name, whether or not it still runs. */
  find(name: string, seat: Seat): Service | undefined {
    return this.#kept.get(keyOf(name, seat))?.service;
  }

  statusOf(name: string, seat: Seat): ServiceStatus {
    return this.find(name, seat)?.status ?? NEVER_STARTED;
  }

  /** Starts it for a thread, unless it is live. `name` is one of `declared`. */
  start(name: string, seat: Seat, thread: { key: string; files: ThreadFiles }): Service {
    const key = keyOf(name, seat);
    const earlier = this.#kept.get(key);
    const service = earlier?.service.isLive ? earlier.service : this.#launch(name, thread.files);
    this.#kept.delete(key);
    this.#kept.set(key, { service, threads: new Set(earlier?.threads).add(thread.key) });
    for (const [oldKey, old] of this.#kept) {
      if (this.#kept.size > MAX_KEPT && !old.service.isLive) this.#kept.delete(oldKey);
    }
    service.touch();
    return service;
  }

  /** A thread is being deleted. What no other thread has asked for is stopped, and its output forgotten. */
  async leave(threadKey: string): Promise<void> {
    const left = [...this.#kept].filter(([, { threads }]) => threads.delete(threadKey) && threads.size === 0);
    for (const [key] of left) this.#kept.delete(key);
    await Promise.all(left.map(([, { service }]) => service.stop()));
  }

  async close(): Promise<void> {
    await Promise.all([...this.#kept.values()].map(({ service }) => service.stop()));
  }

  #launch(name: string, files: ThreadFiles): Service {
    const settings = this.#settings.get(name) as ServiceSettings;
    const { sandbox, secrets } = this.#backend;
    async function plan(id: string): Promise<ServicePlan> {
      if ("folder" in settings) return { id, folder: settings.folder };
      const workspace = await files.locate();
      if (!workspace || !sandbox) throw new BridgeError("no_folder", "The thread has no folder yet.");
      return { id, command: settings.command, allowance: await sandbox.allowance(workspace, await files.executor?.()) };
    }
    return new Service({ files, settings, plan, secrets });
  }
}

const keyOf = (name: string, { user, workspace }: Seat): string =>
  JSON.stringify([name, user.id, workspace?.scope === "shared" ? undefined : workspace?.folder]);
