// In the server's place: the least that passes Codex's text on as SSE. It checks nothing and stores nothing.
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import { json } from "node:stream/consumers";
import { bareClient } from "./codex.mjs";

const config = JSON.parse(readFileSync(process.argv[process.argv.indexOf("--config") + 1], "utf8"));
const codex = await bareClient(config.agents.codex);

const threads = new Map();

const server = createServer(async (request, response) => {
  if (request.url === "/agents") return response.end(JSON.stringify({ agents: [{ ready: true }] }));
  const { threadId, messages, runId: messageId } = await json(request);
  const send = (event) => response.write(`data: ${JSON.stringify(event)}\n\n`);
  send({ type: "TEXT_MESSAGE_START", messageId });
  const onText = (delta) => send({ type: "TEXT_MESSAGE_CONTENT", messageId, delta });
  if (!threads.has(threadId)) threads.set(threadId, await codex.startThread());
  await codex.say(threads.get(threadId), messages.at(-1).content, onText);
  send({ type: "RUN_FINISHED", outcome: { type: "success" } });
  response.end();
});
server.listen(0, "127.0.0.1", () => console.log(`http://127.0.0.1:${server.address().port}`));
