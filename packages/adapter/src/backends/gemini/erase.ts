import { createReadStream } from "node:fs";
import path from "node:path";
import { text } from "node:stream/consumers";
import { remove } from "@codex-ag-ui/core";
import { environmentFor, homeOf } from "../../child-process/environment.ts";
import { filesIn, removeNamed } from "../../child-process/session-files.ts";
import type { GeminiSettings } from "./options.ts";

/** `--delete-session` is not safe: it reads an id that it lacks, such as `3f…`, as the number of another session. */
export async function eraseSession(settings: GeminiSettings, id: string): Promise<boolean> {
  const { GEMINI_CLI_HOME } = environmentFor(settings);
  let found = false;
  for (const project of await filesIn(path.join(GEMINI_CLI_HOME || homeOf(settings), ".gemini", "tmp"))) {
    const folders = ["chats", "logs", "tool-outputs", ""].map((name) => path.join(project, name));
    if (await removeNamed(id, folders)) found = true;
    // A chat's name has only the start of its id.
    for (const file of await filesIn(path.join(project, "chats"))) {
      if (!path.parse(file).name.endsWith(`-${id.slice(0, 8)}`)) continue;
      if (!(await text(createReadStream(file, { end: 1024 }))).includes(JSON.stringify(id))) continue;
      await remove(file);
      found = true;
    }
  }
  return found;
}
