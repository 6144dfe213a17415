import { existsSync, readFileSync, writeFileSync } from "node:fs";
import path from "node:path";
import { step } from "@codex-ag-ui/adapter/testing";
import { expect, test } from "vitest";
import { realCodex, wholeText } from "../support/codex.ts";
import { runInput } from "../support/http.ts";
import { JWT_SECRET, scratchFolder, startServer, visitorToken } from "../support/server.ts";
import { undoClient } from "../support/undo.ts";

test("a run's revert happens once if the run is accepted, and not at all if it is refused", async () => {
  const { agent, model } = await realCodex({
    checkpoints: true,
    dataDir: scratchFolder(),
    workspace: { per: "thread" },
  });
  const agents = {
    own: { agent, visitors: true },
    discreet: { agent, visitors: true, showVisitors: { toolDetails: false } },
  };
  const { url } = await startServer(agents, { jwtSecret: JWT_SECRET, limits: { storageBytesPerUser: 100_000 } });
  const api = undoClient(url, await visitorToken("ann", Object.keys(agents)));
  model.script = ({ prompt, results }) =>
    results.length > 0 ? step.say("Done.") : [api.checkpointed("t"), step.shell(`echo ${prompt} >> log.txt`)];
  const saying = (content, bridge, threadId = "t") =>
    runInput(threadId, undefined, { messages: [{ id: "m", role: "user", content }], forwardedProps: { bridge } });
  const revert = { messageId: "m" };
  const refusalOf = async (input, agentId = "own") => (await api.json("POST", `/agents/${agentId}`, input)).body.error;

  await api.run(saying("first"), "own");
  const file = path.join(/<cwd>(.*?)<\/cwd>/.exec(wholeText(model.requests[0]))[1], "log.txt");
  const log = () => existsSync(file) && readFileSync(file, "utf8");

  expect(await refusalOf(saying("long ".repeat(30_000), { revert }))).toMatchObject({ code: "storage_exceeded" });
  expect((await refusalOf(saying("second", { revert: { redo: true } }))).message).toMatch(/revert.*a messageId/);
  expect(log()).toBe("first\n");
  expect((await api.diff("t")).body.turns).toMatchObject([{ undone: false }]);

  writeFileSync(file, "mine\n");
  expect(await refusalOf(saying("second", { revert }))).toMatchObject({ code: "cannot_undo" });
  expect([log(), (await api.thread("t")).messages[0].content]).toEqual(["mine\n", "first"]);

  writeFileSync(file, "first\n");
  const accepted = saying("second", { revert });
  expect((await api.run(accepted, "own")).outcome).toBe("success");
  // As a client does that has not heard the answer.
  await api.run(accepted, "own");
  expect(log()).toBe("second\n");

  await api.run(saying("first", undefined, "hidden"), "discreet");
  expect(await refusalOf(saying("second", { revert }, "hidden"), "discreet")).toMatchObject({ code: "forbidden" });
});
