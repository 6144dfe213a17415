import type { BackendThread } from "@codex-ag-ui/core";
import type { Processes } from "../../../contract/backend.ts";
import type { AppServer } from "./app-server.ts";
import { results } from "./protocol.ts";

/** The commands that are running in a thread and in those of its sub-agents. One that is not loaded has none. */
export function processesIn(current: () => AppServer | undefined): Processes {
  async function terminalsOf({ id }: BackendThread) {
    const server = current();
    const thread = server?.router.threads.get(id);
    if (!server || !thread) return [];
    const lists = [id, ...thread.decoder.subagents.keys()].map(async (threadId) => {
      const asked = server.connection.request("thread/backgroundTerminals/list", { threadId }, results.terminals);
      // A sub-agent that is done may have been unloaded.
      const { data } = await (threadId === id ? asked : asked.catch(() => ({ data: [] })));
      const decoder = thread.decoder.subagents.get(threadId)?.decoder ?? thread.decoder.main;
      return data.map((terminal) => ({ ...terminal, threadId, decoder }));
    });
    return (await Promise.all(lists)).flat();
  }
  return {
    list: async (thread) => (await terminalsOf(thread)).map(({ processId, command }) => ({ id: processId, command })),
    async end(thread, processId) {
      const found = (await terminalsOf(thread)).find((terminal) => terminal.processId === processId);
      if (!found) return;
      const { threadId, itemId, decoder } = found;
      decoder.commands.noteStop(itemId);
      await current()?.connection.request("thread/backgroundTerminals/terminate", { threadId, processId });
    },
  };
}
