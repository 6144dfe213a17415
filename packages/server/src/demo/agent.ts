import { mkdir, writeFile } from "node:fs/promises";
import path from "node:path";
import { CodexAgent } from "@codex-ag-ui/adapter";
import { startScriptedCodex } from "@codex-ag-ui/adapter/testing";
import type { AgentEntry } from "../options.ts";
import { demoFiles, demoScript, demoSuggestions } from "./script.ts";

/** The real Codex in a scratch workspace, on a scripted model. Close the agent before this. */
export async function startDemo(): Promise<{ entry: AgentEntry; close(): Promise<void> }> {
  const codex = await startScriptedCodex({ script: demoScript });
  for (const [name, content] of Object.entries(demoFiles)) {
    const file = path.join(codex.cwd, name);
    await mkdir(path.dirname(file), { recursive: true });
    await writeFile(file, content);
  }
  const description =
    "Scripted demo: the real Codex runs real commands in a scratch folder, but a script plays the model.";
  // A login shell resets PATH, and with a home that is empty it would not find a Node that nvm has installed.
  const agent = new CodexAgent({
    ...codex.options,
    checkpoints: true,
    dataDir: codex.home,
    config: { allow_login_shell: false },
  });
  return {
    entry: { agent, description, suggestions: demoSuggestions },
    close: codex.close,
  };
}
