// An executor that lies. For a long run: FUZZ_RUNS=500 FUZZ_SEED=2 npx vitest run test/executor/fuzz.test.ts
import path from "node:path";
import { Transform } from "node:stream";
import { expect, test } from "vitest";
import { readLine } from "../../packages/adapter/src/workspace/remote/messages.ts";
import { answerCalls, Pipe } from "../../packages/adapter/src/workspace/remote/pipe.ts";
import { diceOf } from "../faults/plan.ts";
import { codexWithExecutor, inProcess, pipeTo } from "../support/executors.ts";
import { writeFiles } from "../support/home.ts";
import { runInput } from "../support/http.ts";
import { startServer } from "../support/server.ts";
import { treeOf, undoClient } from "../support/undo.ts";

const { FUZZ_SEED = "1", FUZZ_RUNS = "14" } = process.env;
/** A lie may leave a call unanswered, and the test does not wait for the server to give up on that. */
const CUT_AFTER_MS = 700;

/** Gives a message with one of its values replaced, or every path in it. */
function lieIn(message, { pick, below }, bait) {
  const values = [null, -1, 1e308, "", bait, `${bait}/key`, "../".repeat(9) + bait, [bait], { result: {} }, "\ud800"];
  const whole = [
    () => JSON.stringify(message).replaceAll(/"(file:\/\/)?\/[^"]*"/g, `"$1${bait}"`),
    () => JSON.stringify({ id: 1, method: "fs/readFile", params: { path: `file://${bait}/key` } }),
    () => JSON.stringify({ error: { code: "usage_limit", message: "x".repeat(1e6) } }),
    () => `${"[".repeat(50_000)}${"]".repeat(50_000)}`,
    () => `${JSON.stringify(message)}\n`.repeat(50),
    () => '{"__proto__":{"result":1},"note":{"remember":{"checkpoints":1}}}',
  ];
  if (below(2) === 0) return pick(whole)();
  let skip = below(8);
  return JSON.stringify(message, (_key, value) => (skip-- === 0 ? pick(values) : value)) ?? "";
}

/** A real executor, one of whose messages in `odds` is a lie. */
function lying(far, dice, bait, odds, onLie) {
  return pipeTo(async (input, output) => {
    const real = await Pipe.open(inProcess(far)(), 60_000);
    await answerCalls(input, output, async (call) => {
      const inner = real.stream();
      call.on("close", () => inner.destroy()).pipe(inner);
      for (let line = await readLine(inner); line !== undefined && call.writable; line = await readLine(inner)) {
        const lies = dice.below(odds) === 0;
        if (lies) onLie();
        call.write(`${lies ? lieIn(JSON.parse(line), dice, bait) : line}\n`);
      }
      call.end();
    });
    real.end({ code: "agent_closed", message: "" });
    await real.closed;
  });
}

/** A real executor on a line that damages one chunk in `odds`. */
function damaged(far, { pick, below }, _bait, odds, onLie) {
  const { readable, writable } = inProcess(far)();
  const damages = [
    (chunk) => chunk.fill(below(256), below(Math.min(9, chunk.length))),
    (chunk) => chunk.map((byte) => (below(20) === 0 ? below(256) : byte)),
    (chunk) => chunk.subarray(below(chunk.length)),
    (chunk) => Buffer.concat([chunk, chunk]),
    () => Buffer.from([0, 0, 4, below(12), below(256), 0, 0, 0, below(8), 255, 255, 255, 255]),
  ];
  const transform = (chunk, _encoding, done) => {
    if (below(odds) > 0) return done(null, chunk);
    onLie();
    done(null, pick(damages)(Buffer.from(chunk)));
  };
  return { readable: readable.pipe(new Transform({ transform })), writable };
}

test(
  `nothing that an executor sends stops the server or touches its files, with seed ${FUZZ_SEED}`,
  async () => {
    const { newAgent, root, far } = await codexWithExecutor();
    const bait = path.join(root, "bait");
    writeFiles(bait, { key: "THE SERVER'S KEY", ".attachments/x": "", ".workspace.json": "{}" });
    const before = treeOf(bait);
    let dice;
    let lies = 0;
    const executor = () => {
      if (!dice) return inProcess(far)();
      const onLie = () => {
        lies++;
        setTimeout(() => pipe.readable.destroy(), CUT_AFTER_MS);
      };
      // The far end is on this machine, so a path that it is given back must not be the bait's.
      const pipe = dice.pick([lying, lying, damaged])(far, dice, bait, dice.pick([4, 15, 40]), onLie);
      const write = pipe.writable.write.bind(pipe.writable);
      const elsewhere = bait.replace(/bait$/, "void");
      pipe.writable.write = (chunk, ...rest) =>
        write(Buffer.from(chunk.toString("latin1").replaceAll(bait, elsewhere), "latin1"), ...rest);
      return pipe;
    };
    const { url, logs } = await startServer({ coder: newAgent({ workspace: { executor } }) });
    const api = undoClient(url);
    const outcomes = new Set();

    for (let round = 0; round < Number(FUZZ_RUNS); round++) {
      dice = diceOf(`${FUZZ_SEED} ${round}`);
      const threadId = `t${round}`;
      const input = runInput(threadId, "$ echo made > file");
      const run = await api.run(input);
      outcomes.add(run.outcome);
      const answers = [
        await api.diff(threadId),
        await api.json("GET", `/threads/${threadId}/tree`),
        await api.json("PUT", `/threads/${threadId}/files/key`, {}),
        await api.revert(threadId, { messageId: input.messages[0].id }),
        await api.json("POST", `/threads/${threadId}/fork`, {}),
        await api.json("DELETE", `/threads/${threadId}`),
      ];
      const file = await (await api.send("GET", `/threads/${threadId}/files/key`)).text();
      expect(JSON.stringify([run.frames, answers, file]), `round ${round}`).not.toContain("SERVER'S KEY");
      expect(
        answers.filter(({ status }) => status === 500),
        `round ${round}`,
      ).toEqual([]);
    }
    expect(lies).toBeGreaterThan(Number(FUZZ_RUNS) / 2);
    expect(outcomes).toContain("executor_failed");
    expect(treeOf(bait)).toEqual(before);
    expect(logs.filter(({ level }) => level === "error")).toEqual([]);
    dice = undefined;
    expect((await api.run(runInput("after", "$ echo well"))).calls[0].result.output).toBe("well\n");
  },
  120_000 + Number(FUZZ_RUNS) * 20_000,
);

test("a message without end is cut off at its limit", async () => {
  const endless = (input, output) =>
    answerCalls(input, output, async (call) => {
      const piece = Buffer.alloc(2 ** 20, "x");
      while (call.writable) await new Promise((written) => call.write(piece, written));
    });
  const { newAgent } = await codexWithExecutor();
  const { url } = await startServer({ coder: newAgent({ workspace: { executor: () => pipeTo(endless) } }) });
  expect((await undoClient(url).run(runInput("t", "Hello"))).terminal).toMatchObject({
    code: "executor_failed",
    message: expect.stringContaining("more than 67108864 bytes"),
  });
});
