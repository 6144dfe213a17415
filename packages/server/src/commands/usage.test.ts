import { expect, test } from "vitest";
import { forecast } from "./usage.ts";

test.each([
  [600, 100, "600 of 1,000 (60%). At this rate it runs out at 16:00 UTC."],
  [600, 30, "600 of 1,000 (60%). At this rate it lasts the day."],
  [600, 0, "600 of 1,000 (60%). At this rate it lasts the day."],
  [1200, 0, "1,200 of 1,000 (120%). Used up until 00:00 UTC."],
])("at noon, with %i tokens used and %i an hour", (used, perHour, expected) => {
  expect(forecast(used, 1000, perHour, Date.parse("2026-01-31T12:00Z"))).toBe(expected);
});
