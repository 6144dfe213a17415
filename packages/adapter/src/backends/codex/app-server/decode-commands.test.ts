import { expect, test } from "vitest";
import { ThreadDecoder } from "./decode-thread.ts";

/** The result of a command that has outlived its turn. */
function resultOf(exitCode, { isStopped }) {
  const decoder = new ThreadDecoder();
  const item = { type: "commandExecution", id: "call", command: "serve", commandActions: [], status: "inProgress" };
  const tell = (method, params) => decoder.notification({ method, params: { threadId: "t", ...params } });
  tell("item/started", { turnId: "turn", item });
  tell("turn/completed", { turn: { id: "turn", status: "completed" } });
  decoder.commands.settle(true);
  if (isStopped) decoder.commands.noteStop("call");
  const status = exitCode === 0 ? "completed" : "failed";
  return tell("item/completed", { turnId: "turn", item: { ...item, status, exitCode } }).at(-1).result;
}

test.each([-1, 137])("a command that Codex ends with the code %i is cancelled, if the user has stopped it", (code) => {
  expect(resultOf(code, { isStopped: true })).toMatchObject({ status: "cancelled", exitCode: null });
  expect(resultOf(code, { isStopped: false })).toMatchObject({ status: "failed", exitCode: code });
});

test.each([0, 3])("a command that exits with %i just as it is stopped keeps its own end", (exitCode) => {
  expect(resultOf(exitCode, { isStopped: true })).toMatchObject({ exitCode });
});
