import { readFileSync, rmSync } from "node:fs";
import path from "node:path";
import { HttpAgent } from "@ag-ui/client";
import { step } from "@codex-ag-ui/adapter/testing";
import { afterAll, beforeAll, beforeEach } from "vitest";
import { httpClient } from "../support/http.ts";
import { JWT_SECRET, startServer, TOKEN, visitorToken } from "../support/server.ts";
import { startProgram } from "./programs.ts";

export const outOfQuota = step.fail(429, "You exceeded your current quota.", "insufficient_quota");
export const outOfCredit = step.fail(400, "Your credit balance is too low.");

/** Leaves a line in `runs.txt` each time that it runs. */
export const counted = (word, options) => step.shell(`echo ${word} >> runs.txt; echo ${word}-printed`, options);

/** One Codex and one Claude Code for all the tests of a file. Each test serves them in its own way. */
export function sharedPair(codexOptions) {
  const pair = {
    /** What has run in Codex's folder, which is the thread's. */
    ran: () => readFileSync(path.join(pair.codex.cwd, "runs.txt"), "utf8").trim().split("\n"),
    async serve({ codex, claude, ...others }, options) {
      const agents = {
        codex: { agent: pair.codex.agent, displayName: "Codex", ...codex },
        claude: { agent: pair.claude.agent, displayName: "Claude Code", ...claude },
        ...others,
      };
      const server = await startServer(agents, { token: TOKEN, jwtSecret: JWT_SECRET, ...options });
      const as = (token) => ({
        http: httpClient(server.url, token),
        client: new HttpAgent({ url: `${server.url}/agent`, headers: { authorization: `Bearer ${token}` } }),
      });
      return { ...server, ...as(TOKEN), visitor: async (name, ...ids) => as(await visitorToken(name, ids)) };
    },
  };
  beforeAll(async () => {
    [pair.codex, pair.claude] = await Promise.all([startProgram("app-server", codexOptions), startProgram("claude")]);
  });
  beforeEach(() => {
    for (const { model, cwd } of [pair.codex, pair.claude]) {
      model.reset();
      rmSync(path.join(cwd, "runs.txt"), { force: true });
    }
  });
  afterAll(() => Promise.all([pair.codex?.close(), pair.claude?.close()]));
  return pair;
}

/** The tokens that the server has booked to each agent. */
export async function booked(http) {
  const sums = {};
  for (const { agentId, totalTokens } of (await http.json("GET", "/usage")).body.usage)
    sums[agentId] = (sums[agentId] ?? 0) + totalTokens;
  return sums;
}
