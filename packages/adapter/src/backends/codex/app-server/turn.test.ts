import { expect, test } from "vitest";
import { AppServerTurn } from "./turn.ts";

test("a message that steers a turn whose start then fails is refused, and not taken as told", async () => {
  const turn = new AppServerTurn({ history: [] }, { server: () => Promise.reject(new Error("No program.")) });
  turn.events.subscribe({ error() {} });
  await expect(turn.steer([{ type: "text", text: "More" }])).rejects.toMatchObject({ code: "no_live_run" });
});
