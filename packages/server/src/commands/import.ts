import { stat } from "node:fs/promises";
import { homedir } from "node:os";
import path from "node:path";
import { findSessions, type SessionFile } from "@codex-ag-ui/adapter/internal";
import { messageOf } from "@codex-ag-ui/core";
import { Command } from "commander";
import { OPERATOR } from "../access/caller.ts";
import { StoreError } from "../errors/store.ts";
import { backendThreadIds, IMPORT_RUN } from "../store/backend-threads.ts";
import { sweepDrafts } from "../store/draft.ts";
import { type Imported, importThread } from "../store/import.ts";
import { openStore } from "../store/open.ts";
import type { Db } from "../store/schema.ts";
import { readStore, type StoreFlags, withStoreFlags } from "./store-flags.ts";
import { printable } from "./terminal.ts";

interface ImportFlags extends StoreFlags {
  agent: string;
  all?: boolean;
}

type Verdict = "imported" | "updated" | "unchanged" | "skipped" | "failed";
type Report = { verdict: Verdict; detail: string };

export const importCommand = withStoreFlags(new Command("import"))
  .description("put your Codex sessions into the thread list, to read and continue")
  .argument("[session]", "a session file, or the id of a session in CODEX_HOME (default: all in CODEX_HOME)")
  .option("--all", "all sessions in CODEX_HOME, as with no argument")
  .option("--agent <id>", "the agent whose threads they become", "codex")
  .action(importSessions);

async function importSessions(idOrFile: string | undefined, flags: ImportFlags): Promise<void> {
  if (flags.all && idOrFile !== undefined) throw new Error("Give a session or --all, not both.");
  const home = process.env.CODEX_HOME || path.join(homedir(), ".codex");
  const sessions = await findSessions(home, idOrFile);
  if (sessions.length === 0)
    throw new Error(`There are no sessions in ${home}. Set CODEX_HOME if Codex keeps them elsewhere.`);

  const { db, name } = await openStore(await readStore(flags));
  const counts = new Map<Verdict, number>();
  try {
    await sweepDrafts(db);
    const own = await backendThreadIds(db);
    for (const [index, session] of sessions.entries()) {
      const place = `[${index + 1}/${sessions.length}]`;
      const { verdict, detail }: Report = own.has(session.id)
        ? { verdict: "skipped", detail: "It was made through this store, which has it already or has deleted it." }
        : await importSession(db, session, flags.agent, (events) => showProgress(`${place} ${events} events`));
      showProgress("");
      process.stdout.write(`${place} ${verdict.padEnd(9)} ${printable(`${session.id}  ${detail}`)}\n`);
      counts.set(verdict, (counts.get(verdict) ?? 0) + 1);
    }
  } finally {
    await db.destroy();
  }
  process.stdout.write(
    `${[...counts].map(([verdict, count]) => `${count} ${verdict}`).join(", ")}. The store is ${name}\n`,
  );
  if (counts.has("failed")) process.exitCode = 1;
}

async function importSession(
  db: Db,
  session: SessionFile,
  agentId: string,
  onProgress: (events: number) => void,
): Promise<Report> {
  const { id: threadId, file, name: title, archived, startedAt } = session;
  let warnings = 0;
  let first = "";
  const onWarning = (message: string) => {
    if (++warnings === 1) first = message;
  };
  try {
    const { size, mtimeMs } = await stat(file);
    const stamp = [path.basename(file), size, mtimeMs];
    const events = session.read({ threadId, runId: IMPORT_RUN, onWarning });
    const address = { owner: OPERATOR, threadId };
    const report = reportOf(
      await importThread(db, { address, agentId, title, archived, startedAt, stamp, events, onProgress }),
    );
    if (warnings > 0)
      process.stderr.write(
        `warning: ${printable(`${file}: ${first}`)}${warnings > 1 ? ` (and ${warnings - 1} more)` : ""}\n`,
      );
    return report;
  } catch (error) {
    // One bad file must not stop the rest, but a store that fails would fail for all.
    if (error instanceof StoreError) throw error;
    return { verdict: "failed", detail: `${file}: ${messageOf(error)}` };
  }
}

function reportOf(result: Imported): Report {
  if ("title" in result) return { verdict: result.as, detail: result.title };
  const detail =
    result.as === "empty"
      ? "Nothing was said in it."
      : "It has been continued here. Delete the thread to import it afresh.";
  return { verdict: "skipped", detail };
}

/** One line that rewrites itself, for a session that takes a while. */
function showProgress(text: string): void {
  if (process.stderr.isTTY) process.stderr.write(`\r\u001b[K${text}`);
}
