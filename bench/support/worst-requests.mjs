// Requests at the edge of the server's limits.
import { randomUUID } from "node:crypto";
import { request } from "node:http";
import { setTimeout as sleep } from "node:timers/promises";
import { noisePng } from "./png.mjs";

const MB = 1e6;
const many = (length, make) => Array.from({ length }, (_, index) => make(index));
const user = (content, id = randomUUID()) => ({ id, role: "user", content });
const answer = (content) => ({ id: "a", role: "assistant", content });
const image = (size) => ({
  type: "image",
  source: { type: "data", mimeType: "image/png", value: noisePng(size * 0.75) },
});
const inLines = ({ type, source }) => ({ type, source: { ...source, value: source.value.replace(/.{76}/g, "$&\n") } });
const asUrl = ({ type, source }) => ({ type, source: { type: "url", value: `data:image/png;base64,${source.value}` } });
const text = (size) => ({
  type: "document",
  source: { type: "data", mimeType: "text/plain", value: "YWFh".repeat(size / 4) },
});
const fields = (count) => Object.fromEntries(many(count, (index) => [`k${index}`, index]));
const calling = (toolCalls) => ({ id: "a", role: "assistant", toolCalls });
const call = (index, args = "{}") => ({ id: `c${index}`, type: "function", function: { name: "f", arguments: args } });
const result = (index, content = "ok") => ({ id: `r${index}`, role: "tool", toolCallId: `c${index}`, content });
const upTo = (count) =>
  `with recursive numbers (n) as (select 1 union all select n + 1 from numbers where n < ${count})`;
const ones = (count) => Array(count).fill(1);

/** Posts a run, and then does all that can be done to its thread. */
const run = (make) => async (send) => {
  const input = { threadId: "t", runId: "1", messages: [user("Hi")], ...make() };
  const status = await send("POST", "/agent", input);
  if (status !== 200) return status;
  await send("POST", "/agent", { threadId: "t", runId: "2", messages: [user("More")], state: { changed: true } });
  for (const route of ["/threads/t", "/threads/t/events", "/threads?q=aab", "/users/operator"])
    await send("GET", route);
  await send("GET", "/threads/t/events?protocol=0");
  await send("PUT", "/threads/t/feedback/a", { rating: "up" });
  await send("POST", "/threads/t/fork", {});
  const regenerate = { threadId: "t", runId: "3", messages: input.messages };
  await send("POST", "/agent", regenerate);
  const forwardedProps = { bridge: { history: "replace" } };
  await send("POST", "/agent", { threadId: "t", runId: "4", messages: [user("Start again")], forwardedProps });
  await send("GET", "/threads/t/events");
  // The server packs and indexes once a second.
  await sleep(1200);
  await send("DELETE", "/threads/t");
  return status;
};
const history = (make) => run(() => ({ messages: [...make(), user("Hi")] }));

/** Each gets a function that sends a request and gives its status, and the server with its store. It gives the status to show. */
export const CASES = {
  "a plain run": run(() => ({})),
  "messages: a million 1s": run(() => ({ messages: ones(999_000) })),
  "tools: a million 1s": run(() => ({ tools: ones(999_000) })),
  "content: a million 1s": history(() => [user(ones(999_000))]),
  "steer: a million 1s": (send) => send("POST", "/threads/t/steer", { message: user(ones(999_000)) }),
  "rename: 20,000 fields": (send) => send("PATCH", "/threads/t", fields(20_000)),
  "rename: 30 MB": (send) => send("PATCH", "/threads/t", { title: "漢".repeat(10 * MB) }),
  "30 MB of spaces": (send) => send("POST", "/agent", `${" ".repeat(30 * MB)}{}`),
  "30 MB of spaces, nested": (send) => send("POST", "/agent", `[${" ".repeat(MB)}`.repeat(30) + "]".repeat(30)),
  "a number of 30 MB": (send) => send("POST", "/agent", `{"state":${"1".repeat(30 * MB)}}`),
  "text: 10 million quotes": history(() => [user('"'.repeat(10 * MB))]),
  "text: 10 MB of Chinese": history(() => [user("漢".repeat(3.3 * MB))]),
  "text: an answer of 30 MB": history(() => [user("Go"), answer("a".repeat(30 * MB))]),
  "text: the same, with an escape": history(() => [user("Go"), answer(`${"a".repeat(30 * MB)}\n`)]),
  "text: 16 MB, not all Latin": history(() => [user("Go"), answer(`${"a".repeat(16 * MB)}漢`)]),
  "text: 5 million lines": history(() => [user("a\n".repeat(5 * MB))]),
  "a system message of 30 MB": history(() => [{ id: "s", role: "system", content: "a".repeat(30 * MB) }]),
  "a call's arguments of 30 MB": history(() => [
    user("Go"),
    calling([call(0, `["${"a".repeat(30 * MB)}"]`)]),
    result(0),
  ]),
  "a call's result of 30 MB": history(() => [user("Go"), calling([call(0)]), result(0, `[${ones(15 * MB)}]`)]),
  "a prompt of 9 MB": run(() => ({ messages: [user("a".repeat(9 * MB))] })),
  "an image of 30 MB": run(() => ({ messages: [user([image(30 * MB)])] })),
  "an image of 30 MB, as a data URL": run(() => ({ messages: [user([asUrl(image(30 * MB))])] })),
  "an image of 30 MB, in lines": run(() => ({ messages: [user([inLines(image(30 * MB))])] })),
  "a file of 30 MB": run(() => ({ messages: [user([{ ...text(30 * MB), metadata: { filename: "a.txt" } }])] })),
  "a file of 30 MB, with no name": run(() => ({ messages: [user([text(30 * MB)])] })),
  "an image of 5 MB": run(() => ({ messages: [user([image(5 * MB)])] })),
  "10 images of 3 MB": run(() => ({ messages: [user(many(10, () => image(3 * MB)))] })),
  "15,000 results of one message": history(() => [user("Go"), calling(many(15_000, call)), ...many(15_000, result)]),
  "24,000 messages": history(() => many(24_000, (index) => user("Hi", `m${index}`))),
  "24,000 messages without ids": history(() => many(24_000, () => user("Hi", ""))),
  "5,000 parts": history(() => [user(many(5000, () => ({ type: "text", text: "a" })))]),
  "5,000 items of context": run(() => ({ context: many(5000, () => ({ description: "a", value: "b" })) })),
  "5,000 answers": run(() => ({ resume: many(5000, (id) => ({ interruptId: `${id}`, status: "cancelled" })) })),
  "state: 400,000 numbers": run(() => ({ state: { list: ones(400_000) } })),
  "state: 80,000 fields": run(() => ({ state: { list: many(4, () => fields(20_000)) } })),
  "state: 30 MB": run(() => ({ state: { text: "a".repeat(30 * MB) } })),
  "metadata: 240,000 fields": history(() => [{ ...user("a"), metadata: { list: many(12, () => fields(20_000)) } }]),
  "context of 30 MB": run(() => ({ context: [{ description: "a", value: "a".repeat(30 * MB) }] })),
  "forwardedProps of 30 MB": run(() => ({ forwardedProps: { text: "a".repeat(30 * MB) } })),
  "forwardedProps: 240,000 fields": run(() => ({ forwardedProps: { list: many(12, () => fields(20_000)) } })),
  "a tool of 4 MB": run(() => ({ tools: [{ name: "t", description: "a".repeat(4 * MB) }] })),
  "an id of 30 MB": history(() => [user("a", "a".repeat(30 * MB))]),
  "a thread of 120 MB": async (send) => {
    for (const runId of "abcd")
      await send("POST", "/agent", { threadId: "t", runId, messages: [user(many(10, () => image(3 * MB)))] });
    return run(() => ({}))(send);
  },
  "four runs of 24,000 messages": async (send) => {
    for (const runId of "abcd")
      await send("POST", "/agent", { threadId: "t", runId, messages: many(24_000, (n) => user("Hi", runId + n)) });
    return run(() => ({}))(send);
  },
  "steer: an image of 30 MB": async (send) => {
    const [message, waiting] = [user([image(30 * MB)]), { threadId: "t", runId: "1", messages: [user("Wait")] }];
    const steering = sleep(500).then(() => send("POST", "/threads/t/steer", { message }));
    return (await Promise.all([steering, send("POST", "/agent", waiting)]))[0];
  },
  "12,000 ratings with comments": async (send, { query }) => {
    await send("POST", "/agent", { threadId: "t", runId: "1", messages: [user("Hi")] });
    await query(
      `${upTo(12_000)} insert into feedback select key, n, 'up', $1, n from numbers, threads where id = 't'`,
      ["a".repeat(4000)],
    );
    return send("GET", "/threads/t/feedback");
  },
  "a month's usage of 5,000 users": async (send, { query }) => {
    const row = "insert into usage (day, owner, agent_id, model, total_tokens) select $1, 'visitor:' || n, '', '', n";
    for (const day of many(30, (back) => new Date(Date.now() - back * 86_400_000).toISOString().slice(0, 10)))
      await query(`${upTo(5000)} ${row} from numbers`, [day]);
    await send("GET", "/users");
    return send("GET", "/usage");
  },
  "25 unfinished uploads of 30 MB": async (_, { url, headers }) => {
    const options = { method: "POST", headers: { ...headers, "content-length": 30 * MB } };
    const uploads = many(25, () => request(`${url}/agent`, options));
    const most = Buffer.alloc(29 * MB, " ");
    let status = 0;
    for (const upload of uploads) {
      upload.on("error", () => {}).on("response", ({ statusCode }) => (status = statusCode));
      await Promise.race([new Promise((sent) => upload.write(most, sent)), sleep(300)]);
    }
    for (const upload of uploads) upload.destroy();
    return status;
  },
};
