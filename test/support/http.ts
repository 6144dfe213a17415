import { randomUUID } from "node:crypto";
import { userMessage } from "./chat.ts";
import { digestOf } from "./stream.ts";

/** The least that a thin client sends. */
export const runInput = (threadId, text, more) => ({
  threadId,
  runId: randomUUID(),
  messages: text === undefined ? [] : [userMessage(text)],
  ...more,
});

export const CONTINUE = { forwardedProps: { bridge: { onDisconnect: "continue" } } };

/** A server's routes over bare HTTP, as curl would use them. */
export function httpClient(url, token) {
  const send = (method, path, body, headers) =>
    fetch(url + path, {
      method,
      headers: { ...(token && { authorization: `Bearer ${token}` }), ...headers },
      body: typeof body === "object" ? JSON.stringify(body) : body,
    });
  const json = async (...args) => {
    const response = await send(...args);
    const body = response.status === 204 ? undefined : await response.json();
    return { status: response.status, code: body?.error?.code, body, headers: response.headers };
  };
  const start = async (input, agent) => eventsOf(await send("POST", agent ? `/agents/${agent}` : "/agent", input));
  const follow = async (threadId, after) =>
    eventsOf(await send("GET", `/threads/${threadId}/events`, undefined, after && { "last-event-id": String(after) }));
  return {
    send,
    json,
    start,
    follow,
    run: async (input, agent) => (await start(input, agent)).whole(),
    replay: async (threadId) => (await follow(threadId)).whole(),
    thread: async (threadId) => (await json("GET", `/threads/${threadId}`)).body,
    cancel: ({ threadId, runId }) => json("POST", `/threads/${threadId}/runs/${runId}/cancel`),
  };
}

/** Reads an SSE response, no further than it is asked to. */
export async function eventsOf(response) {
  if (!response.ok) throw new Error(`HTTP ${response.status}: ${await response.text()}`);
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  const frames = [];
  let rest = "";
  const read = async () => {
    const { done, value } = await reader.read();
    if (done) return false;
    rest += value;
    if (!rest.slice(-value.length - 1).includes("\n\n")) return true;
    const blocks = rest.split("\n\n");
    rest = blocks.pop();
    for (const block of blocks) {
      const [, id, data] = /^(?:id: (\d+)\n)?data: (.*)$/s.exec(block) ?? [];
      if (data) frames.push({ id: id && Number(id), event: JSON.parse(data) });
    }
    return true;
  };
  const end = async () => {
    while (await read());
    return frames;
  };
  return {
    headers: response.headers,
    frames,
    end,
    /** Reads until an event of this type has come, or one that matches. */
    async until(wanted) {
      const matches = ({ event }) => (typeof wanted === "string" ? event.type === wanted : wanted(event));
      while (!frames.some(matches)) if (!(await read())) throw new Error(`The stream ended without ${wanted}`);
    },
    /** Reads to the end, and checks the stream. */
    whole: async () => ({ frames: await end(), ...digestOf(frames.map(({ event }) => event)) }),
    drop: () => reader.cancel(),
  };
}

/** What was said, in order. */
export const said = (messages) =>
  messages
    .filter(({ role, content }) => (role === "user" || role === "assistant") && content)
    .map(({ content }) => content);
