import { createHash } from "node:crypto";
import { lstatSync, readdirSync, readFileSync, readlinkSync } from "node:fs";
import path from "node:path";
import { step } from "@codex-ag-ui/adapter/testing";
import { httpClient } from "./http.ts";

/** The mode and a digest of each file under a folder, and each folder, by path. */
export function treeOf(folder) {
  const describe = (file) => {
    const stats = lstatSync(file);
    if (!stats.isFile()) return stats.isSymbolicLink() ? `link to ${readlinkSync(file)}` : "folder";
    return `${stats.mode.toString(8)} ${createHash("sha256").update(readFileSync(file)).digest("hex")}`;
  };
  const names = readdirSync(folder, { recursive: true });
  return Object.fromEntries(names.map((name) => [name, describe(path.join(folder, name))]));
}

/** A step that waits for `work`, which begins when the model gets there. */
// biome-ignore lint/suspicious/noThenProperty: a promise would begin at once
export const meanwhile = (work) => step.wait({ then: (done, fail) => Promise.resolve().then(work).then(done, fail) });

/** `httpClient` with the routes of undo. */
export function undoClient(url, token) {
  const api = httpClient(url, token);
  const diff = (threadId, query = {}) => api.json("GET", `/threads/${threadId}/diff?${new URLSearchParams(query)}`);
  return {
    ...api,
    diff,
    revert: (threadId, body) => api.json("POST", `/threads/${threadId}/revert`, body),
    /** A scripted model is quicker than any real one, so this step holds it until the turn's checkpoint is complete. */
    checkpointed: (threadId) => meanwhile(() => diff(threadId)),
  };
}
