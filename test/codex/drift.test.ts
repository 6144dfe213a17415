// Codex ships several times a week. After an upgrade, these tests name what has changed in its protocol.
import { readFileSync } from "node:fs";
import path from "node:path";
import { startScriptedCodex, step } from "@codex-ag-ui/adapter/testing";
import { execa } from "execa";
import { beforeAll, describe, expect, test } from "vitest";
import { z } from "zod";
import {
  results,
  serverNotification,
  serverRequest,
} from "../../packages/adapter/src/backends/codex/app-server/protocol.ts";
import { ask, bridge, run, userMessage } from "../support/chat.ts";
import { CODEX, codexIsAtLeast, realCodex } from "../support/codex.ts";
import { alternatives, drift, tagOf } from "../support/schema-drift.ts";
import { namesIn, UNSHOWN_ITEMS, UNSHOWN_NOTIFICATIONS } from "./unshown.ts";

/** These serve logins that the bridge does not offer, and the first version of the protocol. */
const REFUSED_REQUESTS = [
  "account/chatgptAuthTokens/refresh",
  "attestation/generate",
  "applyPatchApproval",
  "execCommandApproval",
];

const RESULTS = {
  initialize: "InitializeResponse",
  account: "v2/GetAccountResponse",
  rateLimits: "v2/GetAccountRateLimitsResponse",
  requirements: "v2/ConfigRequirementsReadResponse",
  config: "v2/ConfigReadResponse",
  skills: "v2/SkillsListResponse",
  models: "v2/ModelListResponse",
  thread: "v2/ThreadStartResponse",
  turns: "v2/ThreadTurnsListResponse",
  mcpServers: "v2/ListMcpServerStatusResponse",
  resource: "v2/McpResourceReadResponse",
  hooks: "v2/HooksListResponse",
  items: "v2/ThreadItemsReadResponse",
  goal: "v2/ThreadGoalGetResponse",
  read: "v2/ThreadReadResponse",
  terminals: "v2/ThreadBackgroundTerminalsListResponse",
};

let definitions;
const theirs = (name) => ({ $ref: `#/definitions/${name}` });
const ours = (schema) => z.toJSONSchema(schema, { io: "input" });
const tags = (schema) => alternatives(schema, definitions).map(tagOf);

beforeAll(async () => {
  const { home, close } = await startScriptedCodex();
  await execa(CODEX, ["app-server", "generate-json-schema", "--experimental", "--out", home], {
    env: { CODEX_HOME: home },
    extendEnv: false,
  });
  ({ definitions } = JSON.parse(readFileSync(path.join(home, "codex_app_server_protocol.schemas.json"), "utf8")));
  await close();
});

// An older Codex lacks fields that the bridge can do without.
describe.runIf(codexIsAtLeast("0.177"))("the installed Codex's schema", () => {
  test("has every field that the decoders read, as they read it", () => {
    expect([
      ...drift(ours(serverNotification), theirs("ServerNotification"), definitions, "notification"),
      ...drift(ours(serverRequest), theirs("ServerRequest"), definitions, "request"),
      ...Object.entries(results).flatMap(([name, schema]) =>
        drift(ours(schema), theirs(RESULTS[name]), definitions, name),
      ),
    ]).toEqual([
      // Only the elicitation that asks for a signature from the person's device, which the bridge refuses.
      "mcpServer/elicitation/request.params.message: may now be missing",
    ]);
  });

  test("has no notification, item, request or status that the decoders have not heard of", () => {
    const item = ours(serverNotification).oneOf.find((one) => tagOf(one) === "item/started").properties.params
      .properties.item;
    const unknown = (name, known) => tags(theirs(name)).filter((tag) => !known.includes(tag));
    const unread = (name, read) => unknown(name, tags(read)).sort();
    expect(unread("v2/ThreadItem", item)).toEqual(namesIn(UNSHOWN_ITEMS).sort());
    expect(unread("ServerNotification", ours(serverNotification))).toEqual(namesIn(UNSHOWN_NOTIFICATIONS).sort());
    expect(unknown("ServerRequest", [...tags(ours(serverRequest)), ...REFUSED_REQUESTS])).toEqual([]);
    const statuses = [
      "TurnStatus",
      "CommandExecutionStatus",
      "PatchApplyStatus",
      "McpToolCallStatus",
      "CollabAgentToolCallStatus",
      "TurnPlanStepStatus",
    ];
    const values = statuses.flatMap((name) =>
      alternatives(theirs(`v2/${name}`), definitions).flatMap((one) => one.enum),
    );
    expect(new Set(values)).toEqual(
      new Set(["pending", "inProgress", "completed", "failed", "declined", "interrupted"]),
    );
    const valuesOf = (name) => alternatives(theirs(`v2/${name}`), definitions).flatMap((one) => one.enum);
    expect(valuesOf("HookRunStatus")).toEqual(["running", "completed", "failed", "blocked", "stopped"]);
    expect(valuesOf("ThreadGoalStatus")).toEqual([
      "active",
      "paused",
      "blocked",
      "usageLimited",
      "budgetLimited",
      "complete",
    ]);
  });

  test("has every parameter that the bridge sends, since Codex ignores one that it does not know", async () => {
    const { newAgent, model, cwd } = await realCodex();
    const trace = path.join(cwd, "trace.jsonl");
    const agent = newAgent({ trace, unloadAfterMs: 1, instructions: "Be brief.", model: "gpt-5.5" });
    model.script = ({ prompt }) => (prompt === "Hang" ? step.wait() : step.say("{}"));
    await agent.listModels();
    await ask(agent, "One", {
      ...bridge({ outputSchema: { type: "object" } }),
      context: [{ description: "a", value: "b" }],
    });
    await expect.poll(() => readFileSync(trace, "utf8")).toContain("thread/closed");
    agent.setMessages(agent.messages.slice(0, 1));
    await run(agent);
    await ask(agent, "Review", bridge({ review: { type: "uncommitted" } }));
    const hanging = ask(agent, "Hang");
    await expect.poll(() => model.requests.at(-1).prompt).toBe("Hang");
    await agent.steer(userMessage("More"));
    agent.abortRun();
    await hanging;
    await ask(newAgent({ trace, workspace: false }), "Two");

    const lines = readFileSync(trace, "utf8")
      .trim()
      .split("\n")
      .map((line) => JSON.parse(line));
    const sent = lines.flatMap(({ direction, message }) => (direction === "sent" && message.params ? [message] : []));
    const requests = alternatives(theirs("ClientRequest"), definitions);
    const strangers = sent.flatMap(({ method, params }) => {
      const [known] = alternatives(requests.find((one) => tagOf(one) === method)?.properties.params, definitions);
      return Object.keys(params).flatMap((name) =>
        known.properties?.[name] === undefined ? [`${method}.${name}`] : [],
      );
    });
    expect(strangers).toEqual([]);
    expect(new Set(sent.map(({ method }) => method)).size).toBeGreaterThanOrEqual(15);
  });

  test("would be seen to change", () => {
    const changed = structuredClone(definitions);
    const command = changed.v2.ThreadItem.oneOf.find((one) => tagOf(one) === "commandExecution");
    command.properties.command = { type: "array" };
    delete command.properties.exitCode;
    expect(drift(ours(serverNotification), theirs("ServerNotification"), changed, "notification")).toEqual(
      expect.arrayContaining(["commandExecution.command: may now be array", "commandExecution.exitCode: is gone"]),
    );
  });
});
