// Erases the backends' threads of deleted ones. What is to be erased is in the store first, so a failure is tried again.
import { messageOf, within } from "@codex-ag-ui/core";
import type { ServedAgent } from "../agents/served-agent.ts";
import type { BackendThreadRow } from "../store/backend-threads.ts";
import { isSqlite } from "../store/schema.ts";
import type { RunDeps } from "./deps.ts";

/** Well within the time that another node waits for this one's answer. */
const WAIT_MS = 20_000;

const TRACES =
  "A backend can keep erased text in the free space of its own databases, as Codex does, and a model's provider what it was sent.";

type Erasing = Pick<RunDeps, "db" | "roster">;

/** A sentence on why a backend thread remains. `retry`: another attempt on this node may do better. */
type Remnant = { why: string; retry: boolean };

/** Gives a sentence on each that remains. */
export async function eraseAll(deps: Erasing, rows: BackendThreadRow[]): Promise<string[]> {
  const remains = new Map(rows.map(({ id }) => [id, `The backend thread ${id} is still being erased.`]));
  const erasing = async () => {
    for (const row of rows) {
      const remnant = await eraseOne(deps, row);
      if (remnant) remains.set(row.id, remnant.why);
      else remains.delete(row.id);
    }
  };
  await within(WAIT_MS, erasing(), () => {});
  return [...remains.values(), ...(remains.size < rows.length ? [TRACES] : [])];
}

export async function eraseOne(
  { db, roster }: Erasing,
  { id, agent_id }: BackendThreadRow,
): Promise<Remnant | undefined> {
  const agents = agent_id === null ? roster.all.filter(({ parks }) => parks) : [roster.find(agent_id) ?? []].flat();
  const errors = await tryEach(agents, id);
  const remains = (why: string, retry: boolean) => ({ why: `The backend thread ${id} ${why}`, retry });
  if (errors) {
    if (agents.length === 0) return remains("remains, because its agent is not served here.", false);
    const failure = errors.find(({ code }) => code !== "unsupported");
    if (failure) return remains(`remains, and will be tried again. ${messageOf(failure)}`, true);
    if (!errors[0] && !isSqlite(db))
      return remains("is not on this machine. If a node has it, that one erases it.", false);
  }
  await db.updateTable("backend_threads").set({ erase_until: 0 }).where("id", "=", id).execute();
  return errors?.[0] && remains(`remains. ${errors[0].message}`, false);
}

/** Nothing if one of them has erased it. Otherwise the errors, of which there are none if nobody had it. */
async function tryEach(agents: ServedAgent[], id: string) {
  const errors: NodeJS.ErrnoException[] = [];
  for (const agent of agents) if (await agent.erase(id).catch((error) => void errors.push(error))) return undefined;
  return errors;
}
