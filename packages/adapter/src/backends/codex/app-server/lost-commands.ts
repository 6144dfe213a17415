import { readdir, readFile } from "node:fs/promises";
import { uptime } from "node:os";
import { setTimeout as sleep } from "node:timers/promises";

/** A search misses a process that is still being launched, so it is repeated. */
const PASSES = 3;
const PAUSE_MS = 700;

/** The clock by which Linux dates a process: hundredths of a second since it booted. */
export const processClock = (): number => Math.floor(uptime() * 100);

interface Search {
  threadIds: ReadonlySet<string>;
  /** The ids of the commands that Codex has announced. */
  announced: ReadonlySet<string>;
  /** Whether Codex tells each command the id of its call. An older one does not. */
  namesCalls: boolean;
  /** By `processClock`. A command whose oldest process began outside this time is another turn's. */
  turn: { since: number; until: number };
}

interface CommandProcess {
  threadId: string;
  callId: string | undefined;
  /** Only of a process on this machine. */
  pid?: number;
  parent?: number;
  began: number;
  kill(): void;
}

/** Those that run on executors. */
const farCommands = new Set<CommandProcess>();

/** Notes a command that Codex starts on an executor. Gives a function to call once it has ended. */
export function noteFarCommand(threadId: string, callId: string, kill: () => void): () => void {
  const command = { threadId, callId, began: processClock(), kill };
  farCommands.add(command);
  return () => farCommands.delete(command);
}

/** The searches under way, with the passes that each has left. One pass serves all, so many Stops cost no more than one. */
const searches = new Map<Search, number>();

/**
 * An interrupt that comes just as Codex starts a command leaves that command running, unannounced and unlisted, out of
 * Codex's own reach. Linux shows it by the thread and the call that Codex puts in each command's environment.
 */
export function killLostCommands(search: Search): void {
  if (searches.set(search, PASSES).size === 1) void sweep();
}

async function sweep(): Promise<void> {
  for (;;) {
    const found = [...farCommands];
    for (const name of process.platform === "linux" ? await readdir("/proc").catch(() => []) : []) {
      if (/^\d+$/.test(name)) found.push(...(await inspect(Number(name)).catch(() => [])));
    }
    for (const [search, left] of searches) {
      kill(search, found);
      if (left > 1) searches.set(search, left - 1);
      else searches.delete(search);
    }
    if (searches.size === 0) return;
    await sleep(PAUSE_MS, undefined, { ref: false });
  }
}

function kill({ threadIds, announced, namesCalls, turn }: Search, all: CommandProcess[]): void {
  const ofThreads = all.filter(({ threadId }) => threadIds.has(threadId));
  const byPid = new Map(ofThreads.map((one) => [one.pid, one]));
  // Without the id of its call, a command is known by its first process.
  const firstOf = ({ pid, parent }: CommandProcess): string => {
    const above = parent !== undefined && byPid.get(parent);
    return above ? firstOf(above) : `process ${pid}`;
  };
  const found = ofThreads.flatMap((one) =>
    namesCalls && !one.callId ? [] : { ...one, callId: one.callId ?? firstOf(one) },
  );
  const oldest = new Map<string, number>();
  for (const { callId, began } of found) oldest.set(callId, Math.min(began, oldest.get(callId) ?? began));
  for (const command of found) {
    const began = oldest.get(command.callId) ?? 0;
    if (announced.has(command.callId) || began < turn.since || began > turn.until) continue;
    try {
      command.kill();
    } catch {
      // It has ended by itself.
    }
  }
}

async function inspect(pid: number): Promise<CommandProcess[]> {
  const environment = `\0${await readFile(`/proc/${pid}/environ`, "latin1")}`;
  const [threadId, callId] = ["CODEX_THREAD_ID", "CODEX_TOOL_CALL_ID"].map(
    (name) => environment.split(`\0${name}=`)[1]?.split("\0")[0],
  );
  if (!threadId) return [];
  const stat = await readFile(`/proc/${pid}/stat`, "latin1");
  // The 4th field and the 22nd. The second is the program's name in brackets, which may hold anything.
  const fields = stat.slice(stat.lastIndexOf(")") + 2).split(" ");
  const [parent, began] = [Number(fields[1]), Number(fields[19])];
  return [{ threadId, callId, pid, parent, began, kill: () => process.kill(pid, "SIGKILL") }];
}
