import { expect, onTestFinished, test, vi } from "vitest";
import { Activity } from "./activity.ts";

test.each([
  [
    "the model goes on",
    (activity) => [activity.finish("call"), activity.follow({ type: "text", id: "t", delta: "Done." })],
  ],
  ["the turn begins to wait", (activity) => activity.pause()],
])("a call has written what dates from the millisecond in which %s, and nothing later", (_, next) => {
  vi.useFakeTimers({ toFake: ["Date"], now: 1000 });
  onTestFinished(() => void vi.useRealTimers());
  const activity = new Activity(import.meta.dirname);
  vi.setSystemTime(2000);
  activity.begin("call");
  next(activity);
  const isClaimed = (time) => activity.claimTo({ path: "file", from: time, to: time }) > 0;
  expect([2000.3, 2001.3].map(isClaimed)).toEqual([true, false]);
});
