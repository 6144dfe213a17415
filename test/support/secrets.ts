import { readdirSync, readFileSync, statSync } from "node:fs";
import path from "node:path";

function holds(file, text) {
  try {
    return statSync(file).isFile() && readFileSync(file).includes(text);
  } catch {
    return false;
  }
}

/** The files under these folders that hold the text. Links, such as Codex's to its own program, are not followed. */
export const filesHolding = (text, ...folders) =>
  folders.flatMap((folder) =>
    readdirSync(folder, { recursive: true, withFileTypes: true })
      .filter((entry) => entry.isFile())
      .map((entry) => path.join(entry.parentPath, entry.name))
      .filter((file) => holds(file, text)),
  );

/** What `/proc` shows of these processes that holds the text. */
export const processesShowing = (text, pids) =>
  pids.flatMap((pid) => [`/proc/${pid}/environ`, `/proc/${pid}/cmdline`]).filter((file) => holds(file, text));
