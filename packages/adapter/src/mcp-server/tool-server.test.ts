import { expect, onTestFinished, test, vi } from "vitest";
import type { TurnEvent } from "../contract/events.ts";
import { mcpName } from "./names.ts";
import { ToolServer } from "./tool-server.ts";

const tool = (name: string) => ({ name, description: "", parameters: {} });

function connected() {
  vi.useFakeTimers();
  onTestFinished(() => void vi.useRealTimers());
  const [events, sent]: [TurnEvent[], object[]] = [[], []];
  const server = new ToolServer((event) => events.push(event), vi.fn());
  server.send = (message) => sent.push(message);
  const request = (method: string, params?: object) => server.receive({ id: 1, method, params }, server.send);
  return { server, events, sent, request };
}

test("names stay apart, and fit a model's API behind any agent's prefix", () => {
  const names = ["a b", "a.b", "a_b", "", "1", "x".repeat(50), "x".repeat(200), "x".repeat(201), "✨"].map(mcpName);
  expect(new Set(names).size).toBe(names.length);
  for (const name of names) expect(`mcp__agui__${name}`).toMatch(/^[\w-]{1,64}$/);
});

test("a call shows progress for as long as the person takes", () => {
  const { server, sent, request } = connected();
  request("tools/call", { name: "pick", _meta: { progressToken: 7 } });
  vi.advanceTimersByTime(30_000);
  server.endTurn();
  vi.advanceTimersByTime(30_000);
  const progress = { method: "notifications/progress", params: { progressToken: 7 } };
  expect(sent).toMatchObject([progress, progress, { id: 1, result: { isError: true } }]);
});

test("it tells when an agent does not fetch a changed list", async () => {
  const { server, request } = connected();
  await server.offer([tool("old")]);
  request("tools/list");
  expect(await server.offer([tool("old")])).toBe(true);
  const changed = server.offer([tool("new")]);
  vi.advanceTimersByTime(60_000);
  expect(await changed).toBe(false);
});
