import { expect, test } from "vitest";
import { endingOf } from "./view.ts";

test("a turn whose approval has expired shows why it ended, and not as one that was stopped", () => {
  const turn = { status: "cancelled", answers: [{ status: "unanswered" }] };
  const error = { code: "interrupt_expired", message: "The time ran out." };
  expect(endingOf(turn)).toEqual({ type: "stopped" });
  expect(endingOf({ ...turn, error })).toEqual({ type: "failed", problem: error });
});
