import { expect, test, vi } from "vitest";
import { runTools } from "./frontend-tools.ts";

const run = (handlers, names, signal = new AbortController().signal) => {
  const toolCalls = names.map((name) => ({ id: name, function: { name, arguments: '{"n":2}' } }));
  const tools = Object.entries(handlers).map(([name, handler]) => ({ name, handler }));
  return runTools(names, [{ role: "assistant", toolCalls }], tools, signal);
};

test("every call gets a result, whatever its handler does", async () => {
  const handlers = { json: async ({ n }) => ({ twice: 2 * n }), silent() {}, broken: () => Promise.reject("") };
  expect(await run(handlers, ["json", "silent", "broken", "missing"])).toMatchObject([
    { toolCallId: "json", content: '{"twice":4}' },
    { content: "Done." },
    { error: "Failed." },
    { error: 'This page has no tool "missing".' },
  ]);
});

test("after a stop, no handler is called", async () => {
  const buy = vi.fn();
  expect(await run({ buy }, ["buy"], AbortSignal.abort())).toMatchObject([{ error: "The user stopped it." }]);
  expect(buy).not.toHaveBeenCalled();
});
