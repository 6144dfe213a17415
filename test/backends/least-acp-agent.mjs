// An ACP agent with none of the optional abilities, which Gemini CLI cannot be made to lack. It repeats its prompt.
import { spawn } from "node:child_process";
import { createInterface } from "node:readline";

const send = (message) => console.log(JSON.stringify({ jsonrpc: "2.0", ...message }));

console.log("Starting up");
for await (const line of createInterface({ input: process.stdin })) {
  const { id, method, params } = JSON.parse(line);
  if (method === "initialize") send({ id, result: { protocolVersion: 1 } });
  if (method === "session/new") send({ id, result: { sessionId: `session-${process.pid}` } });
  if (method !== "session/prompt") continue;
  const update = (update) => send({ method: "session/update", params: { sessionId: params.sessionId, update } });
  const text = params.prompt.map((part) => part.text ?? `<${part.type}>`).join("|");
  if (text === "Escape") {
    // With a session and an environment of its own, nothing ties it to the agent but the pipes.
    const { pid } = spawn("/bin/sleep", ["600"], { detached: true, env: {}, stdio: "inherit" });
    update({ sessionUpdate: "agent_message_chunk", content: { type: "text", text: `${pid}` } });
    continue;
  }
  update({ sessionUpdate: "from_the_future" });
  update({ sessionUpdate: "agent_message_chunk", content: { type: "text", text } });
  // It takes no notice of session/cancel.
  if (text !== "Hang") send({ id, result: { stopReason: "end_turn" } });
}
