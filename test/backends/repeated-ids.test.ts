// Some providers and gateways number a reply's calls from 0, or give them all one id.
import { step } from "@codex-ag-ui/adapter/testing";
import { expect, test } from "vitest";
import { listen } from "../support/server.ts";
import { askAndApprove } from "./conversation.ts";
import { real } from "./programs.ts";

async function behindGateway(name) {
  const { newAgent, model } = await real(name);
  const { url: origin } = model;
  const { url } = await listen(async (request) => {
    const { pathname, search } = new URL(request.url);
    if (request.method !== "POST") return new Response(null, { status: 404 });
    const reply = await fetch(origin + pathname + search, { method: "POST", body: await request.text() });
    const text = (await reply.text()).replace(/toolu_[0-9a-f]{32}/g, "call_0");
    const headers = { "content-type": reply.headers.get("content-type") };
    return new Response(text.replaceAll('"functionCall":{', '$&"id":"call_0",'), { status: reply.status, headers });
  });
  // The agents that have no network reach the model through this property, and the others by a variable.
  model.url = url;
  const variable = { claude: "ANTHROPIC_BASE_URL", gemini: "GOOGLE_GEMINI_BASE_URL", acp: "GOOGLE_GEMINI_BASE_URL" }[
    name
  ];
  return {
    model,
    agent: newAgent({
      env: variable ? { [variable]: url } : {},
    }),
  };
}

test.each(["claude", "gemini", "acp", "opencode"])("%s shows each command that is called call_0", async (name) => {
  const { agent, model } = await behindGateway(name);
  const together = [step.shell("echo three"), step.shell("echo four")];
  model.enqueue(step.shell("echo one"), step.shell("touch a; echo two"), together, step.say("Done."));
  const { calls, texts } = await askAndApprove(agent, "Go");
  expect(calls.map(({ args }) => args.command)).toEqual(["echo one", "touch a; echo two", "echo three", "echo four"]);
  expect(calls.slice(0, 2).map(({ result }) => result.output.trim())).toEqual(["one", "two"]);
  expect(texts).toEqual(["Done."]);
});
