import { expect, test } from "vitest";
import { RateLimit } from "./rate.ts";

test("allows a minute's worth at once, refills evenly, and saves up no more than that", () => {
  const rate = new RateLimit(2);
  const takes = (now) => [1, 2, 3].map(() => rate.take("ann", now));
  expect(takes(0)).toEqual([undefined, undefined, 30]);
  expect(rate.take("bob", 0)).toBeUndefined();
  expect(takes(45_000)).toEqual([undefined, 15, 15]);
  expect(takes(1e9)).toEqual([undefined, undefined, 30]);
});
