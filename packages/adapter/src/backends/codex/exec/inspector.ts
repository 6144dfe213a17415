import type { Workspace } from "@codex-ag-ui/core";
import { settingsIn } from "../../../child-process/place.ts";
import type { Backend } from "../../../contract/backend.ts";
import { AppServerBackend } from "../app-server/backend.ts";
import { configuredFolder } from "../config.ts";
import type { CodexSettings } from "../options.ts";
import type { Layer } from "../setup/setup.ts";
import { setupFiles, stamp } from "../setup/stamp.ts";

const MAX_FOLDERS = 1000;

/** What an app-server has told of a home and a folder. */
export interface Inspection {
  readiness: Awaited<ReturnType<Backend["check"]>>;
  layers: Layer[];
  loginKey: string | undefined;
  /** An administrator has a model answer all approvals. */
  imposesReviewer: boolean;
}

/** `exec` cannot tell the login, the configuration or the models, nor delete a thread. So a short-lived app-server is asked. */
export class Inspector {
  readonly #settings: CodexSettings;
  /** By folder, oldest first. */
  readonly #known = new Map<string | undefined, { result: Promise<Inspection>; isFresh(): boolean }>();

  constructor(settings: CodexSettings) {
    this.#settings = settings;
  }

  /** Kept until the login or the configuration changes. A failure is not kept. */
  async inspect(workspace?: Workspace): Promise<Inspection> {
    const settings = settingsIn(this.#settings, workspace);
    // Of two app-servers that start at once in a new home, one can crash. So all others wait for the first.
    if (settings.place) await this.inspect();
    const folder = configuredFolder(settings);
    const known = this.#known.get(folder);
    if (known?.isFresh()) return known.result;
    const isFresh = stamp(setupFiles(settings, folder));
    const result = askOnce(settings, async (server) => ({
      readiness: await server.check(),
      ...(await server.inspect()),
    }));
    this.#known.set(folder, { result, isFresh });
    for (const oldest of this.#known.keys()) if (this.#known.size > MAX_FOLDERS) this.#known.delete(oldest);
    result.catch(() => this.#known.delete(folder));
    return result;
  }

  /** Resolves once another app-server can safely start, whether or not there is a login. */
  async settled(): Promise<void> {
    await this.inspect().catch(() => {});
  }

  ask<T>(question: (server: AppServerBackend) => Promise<T>): Promise<T> {
    return askOnce(this.#settings, question);
  }

  forget(): void {
    this.#known.clear();
  }
}

async function askOnce<T>(settings: CodexSettings, question: (server: AppServerBackend) => Promise<T>): Promise<T> {
  const server = new AppServerBackend({ ...settings, trace: undefined });
  try {
    return await question(server);
  } finally {
    await server.close();
  }
}
