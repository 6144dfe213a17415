import { readdirSync } from "node:fs";
import { createRequire } from "node:module";
import { fileURLToPath, pathToFileURL } from "node:url";
import { AcpAgent } from "@codex-ag-ui/adapter";
import { execa } from "execa";
import { expect, onTestFinished, test } from "vitest";
import { ask, bridge } from "../support/chat.ts";
import { imagePart } from "../support/images.ts";
import { scratchFolder } from "../support/server.ts";

const LEAST = { binary: process.execPath, args: [fileURLToPath(new URL("least-acp-agent.mjs", import.meta.url))] };

function leastAgent(options) {
  const agent = new AcpAgent({ ...LEAST, inheritEnv: false, ...options });
  onTestFinished(() => agent.close());
  return agent;
}

test("an agent that takes no images is sent none, and its capabilities then say so", async () => {
  const agent = leastAgent();
  const turn = await ask(agent, [{ type: "text", text: "Look" }, imagePart]);
  expect(turn.text).toBe("Look|An image was left out, because this agent takes none.");
  expect(turn.notices).toMatchObject([{ kind: "unsupported" }]);
  expect((await agent.getCapabilities()).multimodal.input.image).toBe(false);
});

test("an agent that cannot load a session goes on from the transcript", async () => {
  const agent = leastAgent({ maxIdleThreads: 0 });
  await ask(agent, "First");
  const turn = await ask(agent, "Second");
  expect(turn.notices).toMatchObject([{ kind: "history" }]);
  expect(turn.text).toMatch(/"role":"user","text":"First".*\|Second$/s);
});

test("an agent that ignores a stop is ended", async () => {
  const agent = leastAgent();
  const turn = await ask(agent, "Hang", { onEvent: ({ delta }) => delta && agent.abortRun() });
  expect(turn.outcome).toBe("cancelled");
  expect((await ask(agent, "Next")).outcome).toBe("success");
});

test("a stop and a close end, although a command that cannot be found holds the agent's pipes", async () => {
  const agent = leastAgent();
  const turn = await ask(agent, "Escape", {
    onEvent({ delta }) {
      if (!delta) return;
      onTestFinished(() => void process.kill(Number(delta)));
      agent.abortRun();
    },
  });
  expect(turn.outcome).toBe("cancelled");
  await agent.close();
  expect(readdirSync("/proc")).toContain(turn.text);
});

test("an agent that offers no models refuses one, and its capabilities then say so", async () => {
  const agent = leastAgent();
  expect((await ask(agent, "Hello", bridge({ model: "any" }))).outcome).toBe("unsupported");
  expect((await agent.getCapabilities()).custom.bridge).toMatchObject({ model: false, effort: false });
  expect(await agent.listModels()).toEqual([]);
});

test("a program that speaks no ACP fails a check and a run with what it printed", async () => {
  const agent = leastAgent({ args: ["-e", "console.error('Unknown flag'); process.exit(2)"] });
  const problem = { code: "backend_crashed", message: expect.stringContaining("Unknown flag") };
  expect(await agent.check()).toEqual({ ready: false, problem });
  expect((await ask(agent, "Hello")).terminal).toMatchObject(problem);
});

test("a script that never closes its agent ends, and leaves no process or socket", async () => {
  const temp = scratchFolder();
  const script = `
    import { AcpAgent } from "@codex-ag-ui/adapter";
    const agent = new AcpAgent(${JSON.stringify(LEAST)});
    agent.addMessage({ id: "1", role: "user", content: "Hello" });
    await agent.runAgent({}, { onRunFinishedEvent: ({ event }) => console.log(event.metadata.backendThreadId) });`;
  const loader = pathToFileURL(createRequire(import.meta.url).resolve("tsx")).href;
  const { stdout } = await execa(
    process.execPath,
    ["--conditions=@codex-ag-ui/source", "--import", loader, "--input-type=module", "-e", script],
    { cwd: import.meta.dirname, env: { TMPDIR: temp } },
  );
  const pid = /^session-(\d+)$/.exec(stdout)[1];
  await expect.poll(() => readdirSync("/proc")).not.toContain(pid);
  expect(readdirSync(temp).filter((name) => name.startsWith("codex-ag-ui"))).toEqual([]);
});
