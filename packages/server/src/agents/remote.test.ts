import { once } from "node:events";
import { createServer } from "node:http";
import { json } from "node:stream/consumers";
import { HttpAgent } from "@ag-ui/client";
import { expect, onTestFinished, test, vi } from "vitest";
import { RemoteAgent } from "./remote.ts";

const IDS = { threadId: "t", runId: "r" };
const EVENTS = [
  { type: "RUN_STARTED", ...IDS },
  { type: "TEXT_MESSAGE_CHUNK", messageId: "m", delta: "Hello." },
  { type: "STATE_DELTA", delta: [{ op: "replace", path: "/page", value: "cart" }] },
  { type: "RUN_FINISHED", ...IDS },
];

/** What an endpoint behind a redirect is sent by an agent of this class, and the events that the agent then tells. */
async function exchange(Agent, { messages, ...parameters }) {
  let request;
  const server = createServer(async (incoming, response) => {
    const body = await json(incoming);
    if (incoming.url === "/moved") return response.writeHead(307, { location: "/" }).end();
    const { host, "content-length": length, ...headers } = incoming.headers;
    request = { headers, hasLength: length > 0, body };
    response.setHeader("content-type", "text/event-stream");
    response.end(EVENTS.map((event) => `data: ${JSON.stringify(event)}\n\n`).join(""));
  });
  onTestFinished(() => server.close().closeAllConnections());
  await once(server.listen(0, "127.0.0.1"), "listening");
  const agent = new Agent({
    url: `http://127.0.0.1:${server.address().port}/moved`,
    headers: { "x-key": "k" },
  }).clone();
  Object.assign(agent, { threadId: "t", messages, state: { page: "home" } });
  const events = [];
  await agent.runAgent({ runId: "r", ...parameters }, { onEvent: ({ event }) => void events.push(event) });
  return { request, events };
}

test("sends and tells what the stock agent does", async () => {
  const warn = vi.spyOn(console, "warn").mockImplementation(() => {});
  onTestFinished(() => warn.mockRestore());
  const call = (_, n) => ({ id: `c${n}`, type: "function", function: { name: "f", arguments: "{}" }, index: n });
  const input = {
    messages: [
      { id: "u", role: "user", content: `"漢🦊\n`.repeat(200_000), mood: "unknown to AG-UI" },
      { id: "a", role: "assistant", content: "Looking.", toolCalls: Array.from({ length: 120 }, call) },
      { id: "p", role: "activity", activityType: "plan", content: {} },
      { id: "v", role: "user", content: [{ type: "text", text: "And?" }] },
      { id: "r", role: "tool", toolCallId: "c0", content: "ok" },
    ],
    tools: [{ name: "f", description: "", parameters: {}, strict: true }],
    context: [{ description: "a", value: "b" }],
    forwardedProps: { tone: "dry" },
  };
  for (const given of [input, { ...input, resume: [{ interruptId: "i", status: "cancelled" }] }]) {
    const stock = await exchange(HttpAgent, given);
    expect(stock.request.body.messages.map(({ id }) => id)).toEqual(["u", "a", "r", "v"]);
    expect(await exchange(RemoteAgent, given)).toEqual(stock);
  }
});
