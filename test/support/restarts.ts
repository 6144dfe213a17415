import { randomUUID } from "node:crypto";
import { expect } from "vitest";
import { resolved } from "./chat.ts";
import { httpClient, runInput } from "./http.ts";
import { startServer } from "./server.ts";

/** A server in this process that can be restarted on its store, and a thin client of one thread at a time. */
export async function restartable(agents, options) {
  let server = await startServer(agents, options);
  const site = {
    threadId: randomUUID(),
    http: httpClient(server.url),
    logs: () => server.logs,
    /** `meanwhile` is done while no server runs. It may give other agents for the next one. */
    async restart(meanwhile) {
      await server.close();
      const next = (await meanwhile?.()) ?? agents;
      server = await startServer(next, { ...options, dataDir: server.dataDir });
      site.http = httpClient(server.url);
    },
    /** The first message of a new thread. */
    begin(text, more) {
      site.threadId = randomUUID();
      return site.run(text, more);
    },
    run: (text, more) => site.http.run(runInput(site.threadId, text, more)),
    answer: ({ interrupts }, ...payloads) => site.run(undefined, { resume: resolved(interrupts, ...payloads) }),
    thread: () => site.http.thread(site.threadId),
    /** The thread's whole log, once it is checked that no call in it is left open. */
    async log() {
      const log = await site.http.replay(site.threadId);
      expect(log.calls.filter(({ result }) => !result)).toEqual([]);
      return log;
    },
  };
  return site;
}

/** The lines of the note that tells a model of the answers to its dormant turn, if that is the request's prompt. */
export function answersIn({ prompt }) {
  const note = /<answers_after_restart>(.*)<\/answers_after_restart>/s.exec(prompt)?.[1];
  return note
    ?.split("\n")
    .filter((line) => line.startsWith("{"))
    .map((line) => JSON.parse(line));
}
