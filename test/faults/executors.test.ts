// Kills real executors in turns and in reverts. For a long run: KILLS=200 SEED=2 npx vitest run test/faults/executors.test.ts
import { readFileSync } from "node:fs";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { step } from "@codex-ag-ui/adapter/testing";
import { expect, test } from "vitest";
import { codexWithExecutor, executorCommand, executorsOf } from "../support/executors.ts";
import { writeFiles } from "../support/home.ts";
import { runInput, said } from "../support/http.ts";
import { processesOf, uniqueSleep } from "../support/processes.ts";
import { startServer } from "../support/server.ts";
import { meanwhile, treeOf, undoClient } from "../support/undo.ts";
import { diceOf } from "./plan.ts";

const { KILLS = "4", SEED = "1" } = process.env;
const NAMES = Array.from({ length: 300 }, (_, index) => `file-${index}`);

test(
  `nothing is lost when executors are killed, with seed ${SEED}`,
  async () => {
    const { newAgent, model, cwd, far } = await codexWithExecutor();
    writeFiles(cwd, Object.fromEntries(NAMES.map((name) => [name, "first\n"])));
    const { url } = await startServer({ coder: newAgent({ workspace: { executor: executorCommand(far) } }) });
    const api = undoClient(url);
    const prompts = [];
    const run = async (prompt, ...replies) => {
      const input = runInput("t", prompt);
      prompts.push(prompt);
      model.reset();
      model.enqueue(...replies);
      return { ...(await api.run(input)), messageId: input.messages[0].id };
    };
    await run("Hello", step.say("Done."));
    const { folder } = (await api.thread("t")).workspace;
    const texts = () => NAMES.map((name) => readFileSync(path.join(folder, name), "utf8"));
    const kill = (pids = executorsOf(far), signal = "SIGKILL") => pids.map((pid) => process.kill(pid, signal));
    const execServers = () => processesOf(path.join(far, "codex")).filter(({ args }) => args[1] === "exec-server");
    const rewrite = (word) => [api.checkpointed("t"), step.shell(`for f in file-*; do echo ${word} >> $f; done`)];
    const { deck, below } = diceOf(SEED);
    const nextFault = deck(["in a command", "between commands", "its exec-server", "in a revert"]);

    for (let round = 0; round < Number(KILLS); round++) {
      const fault = nextFault();
      const before = texts();
      const changed = before.map((text) => `${text}w${round}\n`);
      if (fault === "in a revert") {
        const { messageId } = await run(`Work ${round}`, rewrite(`w${round}`), step.say("Done."));
        const first = api.revert("t", { messageId });
        while (texts().every((text, index) => text === changed[index])) await sleep(1);
        await sleep(below(5));
        kill();
        const { status, body } = await first;
        if (status !== 200) expect(body.error.message).toContain("Some files may have been put back");
        // No file is torn, and a second undo does the rest.
        expect(texts().filter((text, index) => text !== before[index] && text !== changed[index])).toEqual([]);
        await expect.poll(async () => (await api.revert("t", { messageId })).status).toBe(200);
        expect(texts()).toEqual(before);
        continue;
      }
      const left = uniqueSleep();
      const strike = () => kill(fault === "its exec-server" ? execServers().map(({ pid }) => pid) : undefined);
      const last = fault === "in a command" ? step.shell(left.command) : [meanwhile(strike), step.wait()];
      const turn = run(`Work ${round}`, rewrite(`w${round}`), last, step.say("All is well."));
      if (fault === "in a command") await expect.poll(left.isRunning).toBe(true).then(strike);
      const { terminal, messageId } = await turn;
      expect(terminal, fault).toMatchObject({ code: "executor_failed" });
      await expect.poll(left.isRunning).toBe(false);
      expect(texts()).toEqual(changed);

      // The turn can be undone, or says that it cannot. It never passes for one that has changed nothing.
      const [told] = (await api.diff("t", { messageId, diffs: false })).body.turns;
      const undo = await api.revert("t", { messageId });
      if (told.cannotUndo) expect([undo.code, texts()], fault).toEqual(["cannot_undo", changed]);
      else expect([told.files, undo.status, texts()], fault).toEqual([NAMES.length, 200, before]);
    }

    const last = await run("Look", step.shell("ls | wc -l"), step.say("Done."));
    expect(last.calls[0].result.output.trim()).toBe(String(NAMES.length));
    // Codex's sandbox, when it is killed, leaves the empty folders that it guards.
    const files = Object.entries(treeOf(folder)).flatMap(([name, kind]) => (kind === "folder" ? [] : name));
    expect(files.sort()).toEqual(NAMES.toSorted());
    expect(said((await api.thread("t")).messages).filter((text) => prompts.includes(text))).toEqual(prompts);
    expect(model.requests[0].messages.map(({ text }) => text).filter((text) => prompts.includes(text))).toEqual(
      prompts,
    );
  },
  120_000 + Number(KILLS) * 30_000,
);
