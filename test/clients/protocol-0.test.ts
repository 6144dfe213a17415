import { protocol0 } from "@codex-ag-ui/adapter/client";
import { step } from "@codex-ag-ui/adapter/testing";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { answer, ask, run, toolMessage, userMessage } from "../support/chat.ts";
import { dialogue } from "../support/codex.ts";
import { httpClient, runInput, said } from "../support/http.ts";
import { PNG } from "../support/images.ts";
import { heldReply, sharedCodex, untilFileEnds } from "../support/served-codex.ts";
import { listen, startServer } from "../support/server.ts";
import { load } from "./installed.ts";

vi.stubEnv("COPILOTKIT_TELEMETRY_DISABLED", "true");
const { CopilotRuntime, createCopilotRuntimeHandler } = await load("copilotkit-runtime-1.75/dist/v2/index.mjs");

const defer = untilFileEnds();
const { agent, newAgent, model } = await sharedCodex({ toolStyle: "code" });
const { url } = await startServer({ codex: agent }, { defer });
const api = httpClient(url);

const runtime = new CopilotRuntime({ agents: { default: newAgent().use(protocol0) } });
const copilotKit = await listen(createCopilotRuntimeHandler({ runtime, basePath: "/" }), { defer });

const clientOf = async (version, url) => new (await load(`ag-ui-client-${version}/dist/index.mjs`)).HttpAgent({ url });

const tools = [{ name: "pick", description: "Picks a colour.", parameters: { type: "object" } }];

/** Gives the calls that the run made. Its start may echo the part, which only the client's own schemas allow. */
async function askWithBinary(client, part) {
  client.addMessage(
    userMessage([
      { type: "text", text: "Like this" },
      { type: "binary", mimeType: "image/png", ...part },
    ]),
  );
  const { newMessages } = await client.runAgent({ tools });
  return newMessages.flatMap(({ toolCalls }) => toolCalls ?? []);
}

describe.each([
  {
    name: "client 0.0.54",
    open: () => clientOf("0.0.54", `${url}/agent?protocol=0`),
    stop: api.cancel,
  },
  {
    name: "client 0.0.59",
    open: () => clientOf("0.0.59", `${url}/agents/codex?protocol=0`),
    stop: api.cancel,
  },
  {
    name: "a CodexAgent in CopilotKit's runtime 1.75",
    open: () => clientOf("0.0.59", `${copilotKit.url}/agent/default/run`),
    stop: ({ threadId }) => fetch(`${copilotKit.url}/agent/default/stop/${threadId}`, { method: "POST" }),
  },
])("$name", ({ open, stop }) => {
  test("takes an image, a frontend tool, an approval and a Stop", async () => {
    const client = await open();
    model.enqueue(
      [step.think("Hm."), step.tool("pick")],
      step.shell("echo teal", { escalate: "May I?" }),
      step.say("Teal."),
    );
    const calls = await askWithBinary(client, { data: PNG });
    expect(JSON.stringify(model.requests[0].body)).toContain(PNG);
    client.addMessage(toolMessage(calls[0], "teal"));
    expect((await run(client, { tools })).outcome).toBe("interrupt");
    expect(await answer(client, { approved: true })).toMatchObject({ text: "Teal.", results: [{ output: "teal\n" }] });

    model.enqueue(heldReply().reply, step.say("Here."));
    let runId;
    const stopped = await ask(client, "Wait", {
      onEvent(event) {
        runId ??= event.runId;
        if (event.type === "TEXT_MESSAGE_END") void stop({ threadId: client.threadId, runId });
      },
    });
    expect(stopped.terminal.type).toBe("RUN_FINISHED");
    expect(stopped.terminal.outcome).toBeUndefined();
    expect((await ask(client, "There?")).text).toBe("Here.");
  });

  test("shows a sub-agent's work, which does not come back to the model as the main agent's", async () => {
    const client = await open();
    const parts = {
      main: [step.spawn("scout", "Look"), step.waitForSubagents(), step.say("Back."), step.say("Bye.")],
      scout: [[step.say("Looking."), step.shell("echo found", { escalate: "May I?" })], step.say("Found.")],
    };
    model.script = ({ subagent = "main" }) => parts[subagent].shift();
    const asked = await ask(client, "Delegate");
    expect(asked.ofType("CUSTOM")[0]).toMatchObject({ name: "SUBAGENT_STARTED", value: { name: "scout" } });
    await answer(client, { approved: true });
    await ask(client, "Thanks");

    expect(said(client.messages)).toEqual(["Delegate", "Looking.", "Found.", "Back.", "Thanks", "Bye."]);
    expect(dialogue(model.requests.at(-1))).toEqual(["Delegate", "Back.", "Thanks"]);
    expect(JSON.stringify(model.requests.at(-1).body)).not.toContain("echo found");
  });
});

test("content that only 1.0 has is told in the older forms, and the log keeps it whole", async () => {
  const client = await clientOf("0.0.54", `${url}/agent?protocol=0`);
  model.enqueue(step.tool("pick"), step.say("Line\u2028break."));
  const calls = await askWithBinary(client, { id: "upload-1" });
  const parts = [{ type: "text", text: "teal" }];
  client.addMessage(toolMessage(calls[0], parts));
  expect((await run(client, { tools })).text).toBe("Line\u2028break.");

  const { ofType } = await api.replay(client.threadId);
  expect(ofType("RUN_FINISHED")[0].outcome.pendingToolCallIds).toEqual([calls[0].id]);
  expect(ofType("RUN_STARTED")[1].input.messages).toMatchObject([{ content: parts }]);
});

test("client 0.0.59 needs the parameter, and 0.0.53 cannot answer an approval even with it", async () => {
  const quiet = vi.spyOn(console, "error").mockImplementation(() => {});
  onTestFinished(() => quiet.mockRestore());
  model.enqueue(step.tool("pick"), step.shell("echo never", { escalate: "May I?" }));
  await expect(ask(await clientOf("0.0.59", `${url}/agent`), "Pick", { tools })).rejects.toThrow("pendingToolCallIds");

  const tooOld = await clientOf("0.0.53", `${url}/agent?protocol=0`);
  const [{ id }] = (await ask(tooOld, "Run")).interrupts;
  const resume = [{ interruptId: id, status: "resolved", payload: { approved: true } }];
  expect((await run(tooOld, { resume })).outcome).toBe("interrupt_pending");
});

test("another protocol is refused by name", async () => {
  const { status, body } = await api.json("POST", "/agent?protocol=2", runInput("t", "Hi"));
  expect([status, body.error.message]).toEqual([400, expect.stringMatching(/^protocol: /)]);
});
