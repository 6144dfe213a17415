import { randomUUID } from "node:crypto";

/**
 * Speaks the Responses API on a WebSocket, and has `call` answer each request as that API does over HTTP.
 * A request on the socket holds only what is new since its `previous_response_id`.
 */
export function relayResponses(socket, { call, limits }) {
  const histories = new Map();
  const closed = new AbortController();
  const send = (event) => socket.send(JSON.stringify(event));

  async function respond({ type, previous_response_id, generate, ...request }) {
    const input = [...(histories.get(previous_response_id) ?? []), ...request.input];
    // Codex sends its instructions ahead of the first message.
    if (generate === false) {
      const response = { id: `resp_${randomUUID()}` };
      histories.set(response.id, input);
      send({ type: "response.created", response });
      return send({ type: "response.completed", response });
    }
    const answer = await call({ ...request, input }, closed.signal);
    if (!answer.ok) return send({ type: "error", status: answer.status, ...(await answer.json()) });
    for (const [name, rate_limits] of Object.entries(limits()))
      send({ type: "codex.rate_limits", metered_limit_name: name, rate_limits });
    let last;
    for await (last of eventsOf(answer)) {
      if (last.type === "response.output_item.done") input.push(last.item);
      if (last.type === "response.completed") histories.set(last.response.id, input);
      send(last);
    }
    if (last.type !== "response.completed" && last.type !== "response.failed") socket.terminate();
  }

  socket.on("close", () => closed.abort());
  socket.on("error", () => closed.abort());
  socket.on("message", (data) => respond(JSON.parse(data)).catch(() => socket.terminate()));
}

async function* eventsOf(response) {
  let rest = "";
  for await (const text of response.body.pipeThrough(new TextDecoderStream())) {
    const lines = (rest + text).split("\n");
    rest = lines.pop();
    for (const line of lines) if (line.startsWith("data: ")) yield JSON.parse(line.slice("data: ".length));
  }
}
