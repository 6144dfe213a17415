import { expect, test } from "vitest";
import { MAX_TEXT } from "../json/limits.ts";
import { enqueueMerged } from "./merge.ts";

const text = (messageId, delta) => ({ type: "TEXT_MESSAGE_CONTENT", messageId, delta });
const output = (value) => ({
  type: "ACTIVITY_DELTA",
  messageId: "o",
  activityType: "command_output",
  patch: [{ op: "add", path: "/chunks/-", value }],
});

function queued(...events) {
  const queue = [];
  for (const event of events) enqueueMerged(queue, Object.freeze(event));
  return queue;
}

test("merges only neighbours that continue the same thing", () => {
  expect(queued(text("a", "1"), text("a", "2"), text("b", "3"), text("a", "4"), output("5"), output("6"))).toEqual([
    text("a", "12"),
    text("b", "3"),
    text("a", "4"),
    output("56"),
  ]);
});

test("makes no event that is too large", () => {
  expect(queued(text("a", "x".repeat(MAX_TEXT)), text("a", "y"))).toHaveLength(2);
});
