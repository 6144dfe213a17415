// Approvals that wait for longer than their executor or their server lives.
import { existsSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import path from "node:path";
import { step } from "@codex-ag-ui/adapter/testing";
import { expect, test } from "vitest";
import { codexWithExecutor, executorCommand, executorsOf } from "../support/executors.ts";
import { answersIn, restartable } from "../support/restarts.ts";
import { touchWithApproval as touch } from "../support/served-codex.ts";

const [YES, NO] = [{ approved: true }, { approved: false }];

test("an approval holds for the executor's files as they were, and for no others", async () => {
  const { newAgent, model, far } = await codexWithExecutor({ sandbox: "read-only", script: () => undefined });
  const start = () => newAgent({ workspace: { executor: executorCommand(far) } });
  let agent = start();
  const site = await restartable({ agent });
  const deploy = (meanwhile) =>
    site.restart(async () => {
      await agent.close();
      meanwhile?.();
      agent = start();
      return { agent };
    });
  const add = step.patch("*** Add File: notes\n+agent");
  model.enqueue(...["first", "first", "second", "second"].map(touch), add, add, touch("lost"), touch("lost"));

  const first = await site.begin("Write");
  const folder = first.interrupts[0].metadata.cwd;
  const read = (file) => existsSync(path.join(folder, file)) && readFileSync(path.join(folder, file), "utf8");
  expect(folder.startsWith(far)).toBe(true);
  await deploy();
  const second = await site.answer(first, YES);
  expect(second.results).toMatchObject([{ toolCallId: first.calls[0].id, status: "completed" }]);

  // Only the executor dies.
  for (const pid of executorsOf(far)) process.kill(pid, "SIGKILL");
  await expect.poll(async () => (await site.http.send("GET", "/metrics")).text()).toMatch(/parked_turns 0/);
  const patch = await site.answer(second, YES);
  expect([read("first"), read("second")]).toEqual(["ran\n", "ran\n"]);

  await deploy(() => writeFileSync(path.join(folder, "notes"), "mine\n"));
  const again = await site.answer(patch, YES);
  expect([answersIn(model.requests.at(-1))[0].status, read("notes")]).toEqual(["outdated", "mine\n"]);

  const last = await site.answer(again, NO);
  await deploy(() => rmSync(far, { recursive: true }));
  expect((await site.answer(last, YES)).interrupts).toMatchObject([{ metadata: { cwd: folder } }]);
  expect(read("lost")).toBe(false);
});
