import { type KeySettings, withApiKey } from "../child-process/api-key.ts";
import type { Program } from "../child-process/program.ts";
import type { Backend, Processes } from "../contract/backend.ts";
import { requireOffered } from "../prompts/commands.ts";
import { IdleThreads, type Limits } from "./pool.ts";
import type { LauncherFor } from "./session.ts";
import { SessionTurn } from "./turn.ts";

interface Abilities extends Pick<Backend, "erase">, Required<Pick<Backend, "commands">> {
  /** Its sessions have `processes` and `endProcess`. */
  tellsProcesses?: boolean;
}

/** The part of a backend that gives each live thread a process of its own. */
export function sessionBackend(
  program: Program,
  { erase, commands, tellsProcesses, ...settings }: Limits & KeySettings & Abilities,
  launcherFor: LauncherFor,
): Pick<Backend, "secrets" | "startTurn" | "release" | "erase" | "commands" | "processes" | "close"> {
  const idle = new IdleThreads(settings);
  const checked: LauncherFor = async (request) => {
    if (request.options.command) await requireOffered(request, () => commands(request.workspace));
    return launcherFor(request);
  };
  const processes: Processes = {
    list: async (thread) => idle.sessionOf(thread.id)?.processes ?? [],
    end: async (thread, id) => void (await idle.sessionOf(thread.id)?.endProcess?.(id)),
  };
  return {
    commands,
    processes: tellsProcesses ? processes : undefined,
    secrets: program.secrets,
    startTurn: (request) => withApiKey(settings, request, (keyed) => new SessionTurn(idle, checked, keyed)),
    release: ({ id }) => idle.release(id),
    // A process saves its thread on its way out.
    erase: erase && ((id) => idle.end(id).then(() => erase(id))),
    close() {
      idle.clear();
      return program.close();
    },
  };
}
