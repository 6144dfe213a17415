import { writeFile } from "node:fs/promises";
import path from "node:path";
import { stringify } from "smol-toml";
import type { CodexAgentOptions } from "../backends/codex/options.ts";
import { homeVariables } from "../child-process/environment.ts";
import { makeScratch } from "../child-process/scratch.ts";
import { type Script, type ScriptedModel, startScriptedModel } from "./model.ts";

export interface ScriptedCodexOptions {
  script?: Script;
  /** `code`, the default, is how Codex's default model calls tools. `direct` is how `gpt-5.5` does. */
  toolStyle?: "code" | "direct";
  /** Where to make the scratch folder. Default: `codex-ag-ui` in the user's cache folder. */
  parent?: string;
}

export interface ScriptedCodex {
  model: ScriptedModel;
  /** A `CODEX_HOME` that points at the model. */
  home: string;
  /** An empty workspace. */
  cwd: string;
  /** For `new CodexAgent(...)`. Codex inherits none of this process's keys. */
  options: Required<Pick<CodexAgentOptions, "home" | "cwd" | "env" | "inheritEnv">>;
  /** Stops the model and deletes the folders. Close the agents first. */
  close(): Promise<void>;
}

/**
 * Sets up the real Codex to run with no account and no network.
 *
 * @example
 * const codex = await startScriptedCodex();
 * codex.model.enqueue(step.shell("ls"), step.say("The folder is empty."));
 * const agent = new CodexAgent(codex.options);
 */
export async function startScriptedCodex({
  script,
  toolStyle = "code",
  parent,
}: ScriptedCodexOptions = {}): Promise<ScriptedCodex> {
  const { root, home, cwd, remove } = await makeScratch(parent);
  const model = await startScriptedModel(script);
  const provider = {
    name: "scripted",
    base_url: `${model.url}/v1`,
    wire_api: "responses",
    request_max_retries: 0,
    stream_max_retries: 2,
  };
  const config = {
    ...(toolStyle === "direct" && { model: "gpt-5.5" }),
    model_provider: "scripted",
    check_for_update_on_startup: false,
    analytics: { enabled: false },
    features: { plugins: false, apps: false },
    model_providers: { scripted: provider },
  };
  await writeFile(path.join(home, "config.toml"), stringify(config));
  return {
    model,
    home,
    cwd,
    options: { home, cwd, env: homeVariables(root), inheritEnv: false },
    async close() {
      await model.close();
      await remove();
    },
  };
}
