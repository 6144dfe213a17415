import { CodingAgent } from "@codex-ag-ui/adapter";
import { findCodex, probeSandbox, type Workspaces } from "@codex-ag-ui/adapter/internal";
import { defaultDataDir, messageOf } from "@codex-ag-ui/core";
import { Command } from "commander";
import { execa } from "execa";
import { type AgentConfig, closeAgents } from "../agents/config.ts";
import { exposureOf } from "../spending/exposure.ts";
import { knownDamage, scanSqlite } from "../store/damage.ts";
import { FORMAT_VERSION } from "../store/migrations.ts";
import { openStore, type Store, type StoreOptions } from "../store/open.ts";
import { RESTORE, withRemedy } from "../store/remedies.ts";
import type { Db } from "../store/schema.ts";
import { type AgentFlags, agentsFrom, withAgentFlags, writerOf } from "./agent-flags.ts";

type Finding = [verdict: "ok" | "warn" | "FAIL", check: string, detail: string];

const UNCOUNTABLE =
  'With "ephemeral", the calls of "exec" cannot be counted, so each run that has a budget is refused.';

export const doctorCommand = withAgentFlags(new Command("doctor"))
  .description("check each agent's program, version, login and sandbox, and the store")
  .action(doctor);

async function doctor(flags: AgentFlags): Promise<void> {
  const { agents, entries, limits, store } = await agentsFrom(flags);
  const report = (heading: string, findings: Finding[]) => {
    console.log(heading);
    for (const [verdict, check, detail] of findings)
      console.log(`  ${verdict.padEnd(5)}${check.padEnd(9)}${indented(detail)}`);
    if (findings.some(([verdict]) => verdict === "FAIL")) process.exitCode = 1;
  };
  try {
    for (const [id, served] of Object.entries(agents)) {
      // Nothing is known of the options of one that a module has made.
      const entry: Partial<AgentConfig> = entries[id] ?? {};
      const { agent } = served;
      const unchecked: Finding = ["warn", "endpoint", "Not checked: AG-UI has no request short of a run."];
      const findings = CodingAgent.is(agent) ? await examine(agent, entry) : [unchecked];
      const exposure = await exposureOf(served, limits);
      if (exposure) findings.push(["warn", "spending", exposure]);
      if (entry.transport === "exec" && entry.ephemeral && (limits?.tokensPerDay || limits?.tokensPerDayPerUser))
        findings.push(["FAIL", "spending", UNCOUNTABLE]);
      report(`agent ${id} (${entry.type ?? served.agent.constructor.name})`, findings);
    }
  } finally {
    await closeAgents(Object.values(agents));
  }
  const writer = writerOf(store.dataDir ?? defaultDataDir(), entries);
  const exposed: Finding = [
    store.dataDir || store.databaseUrl ? "warn" : "FAIL",
    "folder",
    `The agent "${writer}" may write to it. Choose another --data-dir.`,
  ];
  report("store", [...(await examineStore(store)), ...(writer ? [exposed] : [])]);
}

const indented = (detail: string) => detail.replaceAll("\n", `\n${" ".repeat(16)}`);

async function examine(agent: CodingAgent, entry: Partial<AgentConfig>): Promise<Finding[]> {
  const readiness = await agent.check();
  const problem = readiness.ready ? undefined : readiness.problem;
  if (problem && problem.code !== "not_logged_in") {
    return [["FAIL", problem.code === "binary_not_found" ? "binary" : "start", problem.message]];
  }
  const codex = entry.type === "codex" && entry.url === undefined && findCodex(entry.binary as string | undefined);
  const { version, warning } = readiness.ready ? readiness : { version: undefined, warning: undefined };
  // An agent that is not logged in has not said its version.
  const known =
    version ??
    (codex && (await execa(codex, ["--version"], { reject: false, timeout: 20_000 })).stdout.split(" ").at(-1));
  const { workspaces } = agent.serverHooks;
  return [
    ["ok", "binary", codex || "It starts."],
    [warning || !known ? "warn" : "ok", "version", [known || "Unknown.", warning].filter(Boolean).join(": ")],
    problem ? ["FAIL", "login", problem.message] : ["ok", "login", "It has a login, or a provider that needs none."],
    ...(codex ? [await (workspaces.remote.on ? examineExecutor(workspaces) : examineSandbox(codex, entry))] : []),
  ];
}

async function examineExecutor(workspaces: Workspaces): Promise<Finding> {
  try {
    await workspaces.remote.try();
    return ["ok", "executor", "It starts, has this version, and can hold commands to the agent's sandbox."];
  } catch (error) {
    return ["FAIL", "executor", messageOf(error)];
  }
}

async function examineSandbox(codex: string, { workspace, sandbox }: Partial<AgentConfig>): Promise<Finding> {
  if (workspace === false) return ["ok", "sandbox", "Not needed: the agent has no workspace."];
  if (sandbox === "danger-full-access") return ["warn", "sandbox", "Off: commands can do all that this user can."];
  const problem = await probeSandbox(codex);
  return problem ? ["FAIL", "sandbox", problem] : ["ok", "sandbox", "It runs a command, and refuses a write."];
}

async function examineStore(options: StoreOptions): Promise<Finding[]> {
  let store: Store | undefined;
  try {
    store = await openStore(options);
    const { db, name } = store;
    const damage = (store.dialect === "sqlite" && (await scanSqlite(name))) || (await knownDamage(db));
    if (damage) return [["FAIL", "database", `${name} is damaged (${damage}). ${RESTORE}.`]];
    await db.updateTable("format").set({ version: FORMAT_VERSION }).execute();
    const threads = db.selectFrom("threads").select(({ fn }) => fn.countAll().as("count"));
    const { count } = await threads.executeTakeFirstOrThrow();
    const sound: Finding = ["ok", "database", `${name} (format ${FORMAT_VERSION}, threads: ${count})`];
    return store.dialect === "sqlite" ? [sound] : [sound, await examineListen(db, store.url)];
  } catch (error) {
    return [["FAIL", "database", store ? `${store.name}: ${withRemedy(error)}.` : messageOf(error)]];
  } finally {
    await store?.db.destroy();
  }
}

async function examineListen(db: Db, url: string): Promise<Finding> {
  const { listenProblem } = await import("../cluster/listen-probe.ts");
  const problem = await listenProblem(db, (await import("../store/postgres.ts")).connectionConfig(url));
  return problem ? ["warn", "listen", problem] : ["ok", "listen", "Notifications arrive."];
}
