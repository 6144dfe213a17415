import { existsSync } from "node:fs";
import { mkdir, realpath, symlink, writeFile } from "node:fs/promises";
import path from "node:path";
import { CodexAgent } from "@codex-ag-ui/adapter";
import { startScriptedCodex } from "@codex-ag-ui/adapter/testing";
import type { AgentEntry } from "../options.ts";
import { demoFiles, demoScript, demoSuggestions } from "./script.ts";
import { SITE_FOLDER } from "./script-site.ts";

/**
 * The real Codex on a scripted model. Its files, sessions and checkpoints are in `folder`, so that they last as long as
 * its threads do. Close the agent before this.
 */
export async function startDemo(folder: string): Promise<{ entry: AgentEntry; close(): Promise<void> }> {
  const cwd = await madeFolder(folder, "workspace");
  for (const [name, content] of Object.entries(demoFiles)) {
    const file = path.join(cwd, name);
    await mkdir(path.dirname(file), { recursive: true });
    if (!existsSync(file)) await writeFile(file, content);
  }
  const sessions = await madeFolder(folder, "sessions");
  const codex = await startScriptedCodex({ script: demoScript });
  // The rest of Codex's home is made anew, since it names this start's model.
  await symlink(sessions, path.join(codex.home, "sessions"), "junction");
  const description =
    "Scripted demo: the real Codex runs real commands in a scratch folder, but a script plays the model.";
  // A login shell resets PATH, and with a home that is empty it would not find a Node that nvm has installed.
  const agent = new CodexAgent({
    ...codex.options,
    cwd,
    checkpoints: true,
    services: { site: { folder: SITE_FOLDER } },
    dataDir: path.join(folder, "data"),
    config: { allow_login_shell: false },
  });
  return {
    entry: { agent, description, suggestions: demoSuggestions },
    close: codex.close,
  };
}

async function madeFolder(parent: string, name: string): Promise<string> {
  const folder = path.join(parent, name);
  await mkdir(folder, { recursive: true, mode: 0o700 });
  return realpath(folder);
}
