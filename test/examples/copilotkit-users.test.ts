import { HttpAgent } from "@ag-ui/client";
import { step } from "@codex-ag-ui/adapter/testing";
import { expect, test, vi } from "vitest";
import { answer, ask } from "../support/chat.ts";
import { realCodex, wholeText } from "../support/codex.ts";
import { listen } from "../support/server.ts";

vi.stubEnv("COPILOTKIT_TELEMETRY_DISABLED", "true");
const RUNTIME = new URL("../../examples/node_modules/@copilotkit/runtime/dist/v2/index.mjs", import.meta.url);
const { CopilotRuntime, createCopilotRuntimeHandler } = await import(RUNTIME.href);

test("in CopilotKit's runtime, tools and instructions know the user of each request", async () => {
  const whoami = { inputSchema: { type: "object" }, needsApproval: true, execute: (_, { user }) => user.id };
  const instructions = ({ user }) => `The customer is ${user.id}.`;
  const { agent, model } = await realCodex({ workspace: false, tools: { whoami }, instructions });
  const agents = async ({ request }) => ({ default: agent.withUser({ id: request.headers.get("x-user") }) });
  const runtime = new CopilotRuntime({ agents, threads: { access: "open" } });
  const { url } = await listen(createCopilotRuntimeHandler({ runtime, basePath: "/" }));

  for (const id of ["customer-1", "customer-2"]) {
    const client = new HttpAgent({ url: `${url}/agent/default/run`, headers: { "x-user": id } });
    model.enqueue(step.tool("whoami"), step.say("Hello."));
    await ask(client, "Who am I?");
    expect((await answer(client, { approved: true })).results).toMatchObject([{ output: id }]);
    expect(wholeText(model.requests.at(-1)).match(/customer-\d/g)).toEqual([id, id]);
  }
});
