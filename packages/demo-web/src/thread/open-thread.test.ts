import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { OpenThread } from "./open-thread.ts";
import { answerIn } from "./view.ts";

beforeEach(() => {
  vi.stubGlobal("requestAnimationFrame", setTimeout);
  vi.stubGlobal("cancelAnimationFrame", clearTimeout);
  const page = new EventTarget();
  for (const name of ["addEventListener", "removeEventListener", "dispatchEvent"])
    vi.stubGlobal(name, page[name].bind(page));
});
afterEach(() => vi.unstubAllGlobals());

const FINISHED = { type: "RUN_FINISHED" };
const say = (text) => ({ type: "TEXT_MESSAGE_CHUNK", messageId: text, role: "assistant", delta: text });

/** A thread on a server that has `stored`, and answers each run with the next list of events. */
function open(stored, runs = [], tools = [], id = crypto.randomUUID()) {
  const server = { up: true, position: 0, inputs: [] };
  vi.stubGlobal("fetch", async (url, { body }) => {
    if (!server.up) throw new TypeError("Failed to fetch");
    if (url.endsWith("/turns")) return Response.json({ turns: [] });
    if (!body)
      return Response.json({
        status: "idle",
        lastEventId: `${server.position}`,
        turns: [],
        messages: [],
        interrupts: [],
        state: {},
        ...stored,
      });
    const input = JSON.parse(body);
    server.inputs.push(input);
    const ids = { threadId: input.threadId, runId: input.runId };
    const events = [{ type: "RUN_STARTED" }, ...runs.shift()].map((event) =>
      /^RUN_(STARTED|FINISHED)/.test(event.type) ? { ...event, ...ids } : event,
    );
    const stream = events.map((event) => `id: ${++server.position}\ndata: ${JSON.stringify(event)}\n\n`).join("");
    return new Response(stream, { headers: { "content-type": "text/event-stream" } });
  });
  const thread = new OpenThread({ url: "http://bridge.invalid" }, { tools, context: [] }, id);
  const idle = () => vi.waitFor(() => expect(thread.view.latest.phase).toBe("idle"), { interval: 2, timeout: 30_000 });
  return { thread, server, idle };
}

test("the page's state outranks the stored one, also when the thread loads only at the second try", async () => {
  const { thread, server, idle } = open({ state: { page: "old" } }, [[FINISHED]]);
  thread.setState({ page: "new" });
  server.up = false;
  await thread.load();
  server.up = true;
  await thread.catchUp();
  expect(thread.view.latest.state).toEqual({ page: "new" });
  await thread.send("Hello").then(idle);
  expect(server.inputs[0].state).toEqual({ page: "new" });
});

test("once a run has taken the state that a frontend tool set, the agent can replace it", async () => {
  const call = { type: "TOOL_CALL_CHUNK", toolCallId: "call", toolCallName: "count", delta: "{}" };
  const runs = [
    [call, { ...FINISHED, outcome: { type: "success", pendingToolCallIds: ["call"] } }],
    [{ type: "STATE_SNAPSHOT", snapshot: { count: 2 } }, FINISHED],
  ];
  const count = { name: "count", description: "Counts.", handler: () => thread.setState({ count: 1 }) };
  const { thread, server, idle } = open({}, runs, [count]);
  await thread.load();
  await thread.send("Count").then(idle);
  expect(server.inputs[1].state).toEqual({ count: 1 });
  expect(thread.view.latest.state).toEqual({ count: 2 });
});

test("messages written while a failed thread loads are sent, and each of their turns is seen to end", async () => {
  const turns = [{ status: "failed", error: { code: "backend_error", message: "It broke." }, runIds: [], answers: [] }];
  const { thread } = open({ turns }, [
    [say("One."), FINISHED],
    [say("Two."), FINISHED],
  ]);
  const answers = new Set();
  thread.view.subscribe(() => {
    const view = thread.view.shown();
    if (view.phase === "idle" && answerIn(view)) answers.add(answerIn(view).text);
  });
  void thread.load();
  void thread.send("one");
  void thread.send("two");
  await expect.poll(() => [...answers]).toEqual(["One.", "Two."]);
});

test("a tab takes over the calls of a thread that it opens for the first time, and later leaves another device's alone", async () => {
  const handler = vi.fn();
  const tools = [{ name: "pay", description: "Pays.", handler }];
  const waitingFor = (id) => ({
    ...{ status: "waiting", pendingToolCallIds: [id], lastRun: { runId: `run of ${id}` } },
    messages: [
      { id, role: "assistant", toolCalls: [{ id, type: "function", function: { name: "pay", arguments: "" } }] },
    ],
  });
  const paid = () => handler.mock.calls.map(([, { toolCallId }]) => toolCallId);
  const first = open(waitingFor("one"), [[FINISHED]], tools);
  await first.thread.load();
  const { thread, idle } = open(waitingFor("two"), [[FINISHED]], tools, first.thread.id);
  await thread.load();
  expect(paid()).toEqual(["one"]);
  thread.takeOver();
  await idle();
  expect(paid()).toEqual(["one", "two"]);
});

test("an unsent message keeps its task and its run, and the browser asks before leaving while it cannot be stored", async () => {
  const { thread, server, idle } = open({}, [[FINISHED]]);
  const asksBeforeLeaving = () => !dispatchEvent(new Event("beforeunload", { cancelable: true }));
  await thread.load();
  server.up = false;
  expect(await thread.send("Compact it", { compact: true })).toBe(true);
  const [{ status, runId }] = thread.view.latest.outbox;
  // Node has no sessionStorage.
  expect([status, asksBeforeLeaving()]).toEqual(["failed", true]);
  server.up = true;
  await thread.catchUp().then(idle);
  expect(server.inputs).toMatchObject([{ runId, forwardedProps: { bridge: { compact: true } } }]);
  expect(asksBeforeLeaving()).toBe(false);
});
