import { HttpAgent } from "@ag-ui/client";
import { step } from "@codex-ag-ui/adapter/testing";
import { expect, test } from "vitest";
import { userMessage } from "../support/chat.ts";
import { realCodex, TRANSPORTS } from "../support/codex.ts";
import { processesOf, uniqueSleep } from "../support/processes.ts";
import { startServe } from "../support/server.ts";

test.each(TRANSPORTS)("no process outlives a server that is killed, on %s", async (transport) => {
  const { model, home, cwd } = await realCodex();
  const sleep = uniqueSleep();
  model.enqueue(step.shell(`setsid ${sleep.command} & wait`));
  const { url, child } = await startServe(["--cwd", cwd, "--transport", transport, "--sandbox", "danger-full-access"], {
    env: { CODEX_HOME: home },
  });
  const input = { threadId: "t", runId: "r", messages: [userMessage("Wait")], tools: [], context: [] };
  new HttpAgent({ url: `${url}/agent` }).run(input).subscribe({ error() {} });
  await expect.poll(sleep.isRunning).toBe(true);
  child.kill("SIGKILL");
  await expect.poll(() => processesOf(home)).toEqual([]);
});
