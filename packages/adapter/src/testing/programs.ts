import { mkdir, writeFile } from "node:fs/promises";
import path from "node:path";
import { homeVariables } from "../child-process/environment.ts";
import { makeScratch } from "../child-process/scratch.ts";
import { anthropicApi } from "./anthropic.ts";
import type { ScriptedCodexOptions } from "./codex.ts";
import { googleApi } from "./google.ts";
import { type ModelApi, type ScriptedModel, serveScript } from "./model.ts";

export type ScriptedProgramOptions = Pick<ScriptedCodexOptions, "script" | "parent">;

export interface ScriptedProgram {
  model: ScriptedModel;
  /** The program's `HOME`. */
  home: string;
  /** An empty workspace. */
  cwd: string;
  /** For the agent's constructor. The program inherits none of this process's keys. */
  options: { cwd: string; env: Record<string, string>; inheritEnv: false };
  /** Stops the model and deletes the folders. Close the agents first. */
  close(): Promise<void>;
}

const DUMMY_KEY = "scripted-dummy-key";

/**
 * Sets up an installed Claude Code to run with no account and no network, for `new ClaudeAgent(options)`.
 *
 * @example
 * const claude = await startScriptedClaude({ script: () => step.say("Hello.") });
 * const agent = new ClaudeAgent(claude.options);
 */
export function startScriptedClaude(options: ScriptedProgramOptions = {}): Promise<ScriptedProgram> {
  return start(anthropicApi, options, (url) => ({
    ANTHROPIC_API_KEY: DUMMY_KEY,
    ANTHROPIC_BASE_URL: url,
    CLAUDE_CODE_DISABLE_NONESSENTIAL_TRAFFIC: "1",
    CLAUDE_CODE_MAX_RETRIES: "1",
    // The scripted model only streams.
    CLAUDE_CODE_DISABLE_NONSTREAMING_FALLBACK: "1",
  }));
}

/**
 * Does the same for Gemini CLI, for `GeminiAgent` and for `AcpAgent` with `gemini --acp`.
 *
 * @example
 * const gemini = await startScriptedGemini({ script: () => step.say("Hello.") });
 * const agent = new GeminiAgent(gemini.options);
 */
export async function startScriptedGemini(options: ScriptedProgramOptions = {}): Promise<ScriptedProgram> {
  const gemini = await start(googleApi, options, (url) => ({
    GEMINI_API_KEY: DUMMY_KEY,
    GOOGLE_GEMINI_BASE_URL: url,
    // With no model named, it first asks another model which one to use.
    GEMINI_MODEL: "gemini-2.5-flash",
    GEMINI_CLI_TRUST_WORKSPACE: "true",
    GEMINI_CLI_NO_RELAUNCH: "true",
  }));
  const settings = {
    security: { auth: { selectedType: "gemini-api-key" } },
    general: { enableAutoUpdate: false, enableAutoUpdateNotification: false, maxAttempts: 2 },
    privacy: { usageStatisticsEnabled: false },
    telemetry: { enabled: false },
  };
  await mkdir(path.join(gemini.home, ".gemini"));
  await writeFile(path.join(gemini.home, ".gemini", "settings.json"), JSON.stringify(settings));
  return gemini;
}

async function start(
  api: ModelApi,
  { script, parent }: ScriptedProgramOptions,
  variables: (url: string) => Record<string, string>,
): Promise<ScriptedProgram> {
  const { home, cwd, remove } = await makeScratch(parent);
  const model = await serveScript(api, script);
  return {
    model,
    home,
    cwd,
    options: { cwd, env: { ...homeVariables(home), ...variables(model.url) }, inheritEnv: false },
    async close() {
      await model.close();
      await remove();
    },
  };
}
