import { expect, test } from "vitest";
import { IdleThreads } from "./pool.ts";
import { SessionTurn } from "./turn.ts";

test("a message that steers a turn whose start then fails is refused, and not taken as told", async () => {
  const turn = new SessionTurn(new IdleThreads({}), () => Promise.reject(new Error("No program.")), {});
  turn.events.subscribe({ error() {} });
  await expect(turn.steer([{ type: "text", text: "More" }])).rejects.toMatchObject({ code: "no_live_run" });
});
