// Plays random sequences on a real server, and checks the rules in world.ts after each step. For a long run:
// SEQUENCES=2000 npx vitest run test/workspace/model.test.ts
import fc from "fast-check";
import { expect, test } from "vitest";
import { IS_REMOTE } from "./remote.ts";
import { World } from "./world.ts";

const SEQUENCES = Number(process.env.SEQUENCES ?? 12);

const file = fc.constantFrom("a", "b", "dir/b", "dir/c", "moved/b", "a.env", "b.env", "dir/data/db", "moved/data/db");
const kinds = (...names) => fc.constantFrom(...names);
const action = fc.oneof(
  { weight: 4, arbitrary: fc.record({ kind: kinds("write", "write", "append", "remove", "chmod"), file }) },
  { weight: 4, arbitrary: fc.record({ kind: kinds("move", "pack"), file, to: file }) },
  fc.record({ kind: kinds("writeLarge", "grow"), file }),
  kinds(
    { kind: "moveFolder", file: "dir", to: "moved" },
    { kind: "moveFolder", file: "moved", to: "dir" },
    { kind: "remove", file: "dir" },
  ),
);
const calls = fc.array(fc.array(action, { minLength: 1, maxLength: 3 }), { maxLength: 3 });
const seldom = kinds(false, false, false, true);
const which = fc.nat(5);
const step = fc.oneof(
  { weight: 5, arbitrary: fc.record({ do: kinds("turn"), calls, fallback: seldom }) },
  { weight: 2, arbitrary: fc.record({ do: kinds("turn"), calls, again: which, edit: fc.boolean() }) },
  { weight: 4, arbitrary: fc.record({ do: kinds("edit"), action }) },
  {
    weight: 5,
    arbitrary: fc.record({
      do: kinds("undo"),
      which,
      keep: fc.oneof(kinds([]), kinds([]), fc.tuple(file)),
      accepts: seldom,
    }),
  },
  { weight: 2, arbitrary: fc.record({ do: kinds("redo") }) },
  { weight: 3, arbitrary: fc.record({ do: kinds("fork", "restart", "delete", "fork", "restart", "erase") }) },
);
/** On an executor, nobody works in the original. */
const per = IS_REMOTE ? kinds("thread", "user") : kinds("thread", "user", undefined);
const steps = fc.array(fc.tuple(which, step), { minLength: 6, maxLength: 14, size: "max" });

const write = (name) => ({ kind: "write", file: name });
const turn = (action, more) => ({ do: "turn", calls: [[action], [write("dir/c")]], ...more });
const undo = (more) => ({ do: "undo", which: 0, keep: [], ...more });
/** So that every seed meets each kind of step, and each kind of refusal. */
const TOUR = [
  ...[turn(write("b"), { fallback: true }), undo(), { do: "redo" }, { do: "edit", action: write("b") }, undo()],
  ...[{ do: "edit", action: write("b.env") }, turn({ kind: "pack", file: "b.env", to: "a" }), undo({ which: 1 })],
  ...[{ do: "restart" }, turn(write("a"), { again: 1 }), turn(write("a"), { again: 0, edit: true })],
  ...[{ do: "fork" }, { do: "delete" }],
].map((one) => [0, one]);

test(
  "whatever turns, users, undo, forks, fallbacks, restarts and erasing do, the four rules hold",
  async () => {
    const seen = new Set();
    const property = fc.asyncProperty(per, steps, async (scope, sequence) => {
      const world = new World(scope, seen);
      try {
        await world.start();
        for (const [index, next] of sequence) {
          const thread = world.threads[index % world.threads.length];
          if (!thread || next.do === "turn") await world.turn(thread, { calls: [], ...next });
          else await world[next.do](thread, next.action ?? next);
        }
        await world.erase();
      } finally {
        await world.close();
      }
    });
    const seed = Number(process.env.SEED ?? 1);
    await fc.assert(property, {
      seed,
      numRuns: SEQUENCES,
      examples: [["user", TOUR]],
      endOnFailure: !process.env.SHRINK,
    });
    const all = "conflict delete edit erase fallback fork keep loss redo regenerate restart undo";
    expect([...seen].sort().join(" ")).toBe(all);
  },
  120_000 + SEQUENCES * 10_000,
);
