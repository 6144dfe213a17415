import path from "node:path";
import { environmentFor, homeOf } from "../../child-process/environment.ts";
import { filesIn, removeNamed } from "../../child-process/session-files.ts";
import type { ClaudeSettings } from "./options.ts";

/** Beside the folders in `projects`, these hold files that are named after a session. */
const FOLDERS = ["debug", "file-history", "image-cache", "session-env", "tasks", "todos"];

/** Claude Code has no command for this. */
export async function eraseSession(settings: ClaudeSettings, id: string): Promise<boolean> {
  const { CLAUDE_CONFIG_DIR } = environmentFor(settings);
  const home = path.resolve(settings.cwd ?? "", CLAUDE_CONFIG_DIR || path.join(homeOf(settings), ".claude"));
  const projects = await filesIn(path.join(home, "projects"));
  return removeNamed(id, [...projects, ...FOLDERS.map((name) => path.join(home, name))]);
}
