import { execToAgUi } from "@codex-ag-ui/adapter";
import { from, lastValueFrom, toArray } from "rxjs";
import { expect, test } from "vitest";
import { digestOf } from "../support/stream.ts";

const CLIENT_LIMIT = 10 * 1024 * 1024;

test("no event is too large for the stock client, whatever the source holds", async () => {
  // JSON spells this character in six.
  const huge = "\u0001".repeat(3_000_000);
  const deep = JSON.parse(`${"[".repeat(20_000)}${"]".repeat(20_000)}`);
  const items = [
    { type: "agent_message", text: huge },
    { type: "command_execution", command: "cat", aggregated_output: `START${huge}END`, exit_code: 0 },
    { type: "mcp_tool_call", server: "s", tool: "t", arguments: deep, result: { content: Array(5_000_000).fill(1) } },
    { type: "error", message: huge },
  ];
  const lines = [
    ...items.map((item, id) => ({ type: "item.completed", item: { id: `${id}`, ...item } })),
    { type: "turn.completed" },
  ];
  const events = await lastValueFrom(
    from(lines).pipe(execToAgUi({ threadId: "t", runId: "r", rawEvents: true }), toArray()),
  );

  expect(Math.max(...events.map((event) => JSON.stringify(event).length))).toBeLessThan(CLIENT_LIMIT);
  const { text, calls } = digestOf(events);
  expect(text === huge).toBe(true);
  expect(calls[0].result.output).toMatch(/^START.*characters left out.*END$/s);
  expect(calls[1]).toMatchObject({ args: { truncated: true }, result: { status: "completed", truncated: true } });
});
