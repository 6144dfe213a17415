import { type BackendThread, type LoginOptions, type Model, secretsIn, type Workspace } from "@codex-ag-ui/core";
import { withApiKey } from "../../../child-process/api-key.ts";
import { settingsIn } from "../../../child-process/place.ts";
import { openTrace, type Trace } from "../../../child-process/trace.ts";
import type { Backend, Capabilities, Login, Turn, TurnRequest } from "../../../contract/backend.ts";
import { serverSecrets } from "../../../contract/provisions.ts";
import type { Sandbox } from "../../../contract/services.ts";
import { Account } from "../account.ts";
import { MAX_PROMPT } from "../app-server/backend.ts";
import { codexEnvironment, findCodex } from "../binary.ts";
import { codexCapabilities } from "../capabilities.ts";
import type { CodexSettings } from "../options.ts";
import { allowanceOf } from "../setup/allowance.ts";
import { deniedBy } from "../setup/denied.ts";
import { setupOf } from "../setup/setup.ts";
import { resumeCommand } from "../terminal.ts";

import { Inspector } from "./inspector.ts";
import { ExecTurn } from "./turn.ts";

/** `codex exec --json`: a process for each turn. */
export class ExecBackend implements Backend {
  readonly name = "Codex";
  readonly maxPrompt = MAX_PROMPT;
  readonly reportsEachCall: boolean;
  readonly capabilities: Capabilities;
  readonly secrets: string[];
  readonly sandbox: Sandbox = {
    program: () => findCodex(this.#settings.binary),
    allowance: async (workspace) => {
      const { layers } = await this.#inspector.inspect(workspace);
      const here = settingsIn(this.#settings, workspace);
      return allowanceOf(here, setupOf(here, layers));
    },
  };
  readonly #settings: CodexSettings;
  readonly #trace: Trace | undefined;
  readonly #account: Account;
  readonly #inspector: Inspector;
  #models: Model[] | undefined;

  constructor(settings: CodexSettings) {
    this.#settings = settings;
    this.#trace = openTrace(settings.trace);
    this.#account = new Account(settings);
    this.#inspector = new Inspector(settings);
    this.reportsEachCall = !settings.ephemeral;
    this.capabilities = codexCapabilities(settings);
    this.secrets = [...secretsIn(codexEnvironment(settings)), ...serverSecrets(settings)];
  }

  async check() {
    return (await this.#inspector.inspect()).readiness;
  }

  async models(): Promise<Model[]> {
    await this.#inspector.settled();
    this.#models ??= await this.#inspector.ask((server) => server.models());
    return this.#models;
  }

  async commands(workspace: Workspace | undefined) {
    await this.#inspector.settled();
    return this.#inspector.ask((server) => server.commands(workspace));
  }

  async login(options?: LoginOptions): Promise<Login> {
    await this.#inspector.settled();
    const login = await this.#account.login(options);
    return { ...login, done: login.done.then(() => this.#forgetAccount()) };
  }

  async logout(): Promise<void> {
    await this.#account.logout();
    this.#forgetAccount();
  }

  async handOver(thread: BackendThread, workspace: Workspace | undefined) {
    return resumeCommand(this.#settings, thread, workspace);
  }

  async warm(): Promise<void> {
    await this.check();
  }

  startTurn(request: TurnRequest): Turn {
    const host = { settings: this.#settings, inspector: this.#inspector, trace: this.#trace };
    return withApiKey(this.#settings, request, (keyed) => new ExecTurn(keyed, host));
  }

  erase(id: string): Promise<boolean> {
    return this.#inspector.ask((server) => server.erase(id));
  }

  async denied(workspace: Workspace) {
    const { layers } = await this.#inspector.inspect(workspace);
    return deniedBy(settingsIn(this.#settings, workspace), layers, workspace.folder);
  }

  close(): Promise<void> {
    return this.#account.close();
  }

  /** Each account has models of its own. */
  #forgetAccount(): void {
    this.#inspector.forget();
    this.#models = undefined;
  }
}
