import { expect, test } from "vitest";
import { Steering } from "./steering.ts";

test.each([
  [[], [{ kind: "warning", message: expect.stringContaining("no answer to your last message") }]],
  [[{ type: "agentMessage" }], []],
])("a steering message that is followed by %j as the turn completes is told as %j", async (later, told) => {
  const steering = new Steering();
  let clientId;
  const connection = { request: async (_, params) => (clientId = params.clientUserMessageId) };
  await steering.send(connection, { activity: { isInTurn: () => true } }, "turn", { parts: [], messageId: "m" });
  for (const item of [{ type: "userMessage", clientId }, ...later])
    steering.note({ method: "item/completed", params: { item } });
  expect(steering.note({ method: "turn/completed", params: { turn: { status: "completed" } } })).toMatchObject(told);
});

test.each(["before", "after"])(
  "a message that Codex refuses %s it tells of the turn's end gets a warning",
  async (when) => {
    const steering = new Steering();
    const connection = { request: () => Promise.reject(new Error("no active turn to steer")) };
    const thread = { id: "t", activity: { isInTurn: () => true } };
    const refused = expect(steering.send(connection, thread, "1", { parts: [], messageId: "m" })).rejects.toThrow();
    if (when === "before") await refused;
    const told = steering.note({ method: "turn/completed", params: { turn: { status: "completed" } } });
    expect(told).toMatchObject([{ kind: "warning" }]);
    await refused;
  },
);
