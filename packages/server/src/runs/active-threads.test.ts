import { expect, test } from "vitest";
import { ActiveThreads } from "./active-threads.ts";

test("a run that is live before its start has returned counts once", async () => {
  const threads = new ActiveThreads({ liveRuns: 2, parkedTurns: 1 });
  const [first, second, third] = ["a", "b", "c"].map((threadId) => ({ owner: "operator", threadId }));
  await threads.admit(first, false, async () => {
    threads.set({ address: first, live: { run: { ended: false } } });
    await threads.admit(second, false, () =>
      expect(threads.admit(third, false, async () => {})).rejects.toMatchObject({ code: "too_many_runs" }),
    );
  });
});
