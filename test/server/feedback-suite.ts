import { expect, test } from "vitest";
import { runInput } from "../support/http.ts";
import { Puppet } from "../support/puppet.ts";
import { site } from "./erase-suite.ts";

/** `newStore` is that of `eraseSuite`. */
export function feedbackSuite(newStore) {
  test("a thread's many ratings are all listed, oldest first", async () => {
    const { options, query } = await newStore();
    const { ann } = await site({ one: new Puppet() }, options);
    await ann.run(runInput("t", "Hi"));
    await query(`with recursive numbers (n) as (select 1 union all select n + 1 from numbers where n < 1200)
      insert into feedback select key, n, 'up', null, n from numbers, threads`);
    const { feedback } = (await ann.json("GET", "/threads/t/feedback")).body;
    expect(feedback.map(({ messageId }) => messageId)).toEqual(Array.from({ length: 1200 }, (_, n) => `${n + 1}`));
  });

  test("a visitor rates their own answers, within limits, and the ratings are exported and go with the thread", async () => {
    const { options, query } = await newStore();
    const limits = { storageBytesPerUser: 12_000 };
    const { ann, bob, operator } = await site({ one: new Puppet() }, { ...options, limits });
    await ann.run(runInput("t", "Hi"));
    const [question, answer] = (await ann.thread("t")).messages.map(({ id }) => id);
    const pathOf = (id) => `/threads/t/feedback/${encodeURIComponent(id)}`;
    const rate = (body, id = answer, user = ann) => user.json("PUT", pathOf(id), body);
    const stored = async () => (await ann.json("GET", "/threads/t/feedback")).body.feedback;
    const bytes = async () => (await operator.json("GET", "/users")).body.users[0].storageBytes;

    const before = await bytes();
    expect((await rate({ rating: "down", comment: `Wrong\0${"!".repeat(2000)}` })).status).toBe(204);
    expect(await stored()).toMatchObject([{ messageId: answer, comment: expect.stringMatching(/^Wrong.?!{2000}$/) }]);
    expect(await query("select rating from feedback")).toEqual([{ rating: "down" }]);
    expect(await bytes()).not.toBe(before);

    const atOnce = await Promise.all([1, 2, 3].map(() => rate({ rating: "up" })));
    expect(atOnce.map(({ status }) => status)).toEqual([204, 204, 204]);
    const up = [{ messageId: answer, rating: "up", createdAt: expect.any(String) }];
    expect(await stored()).toEqual(up);

    await rate({ rating: "down", comment: "語".repeat(4000) });
    for (const [refused, code, words] of [
      [rate({ rating: "down", comment: "語".repeat(4000) }), "storage_exceeded", /12000 bytes/],
      [rate({ rating: "meh" }), "invalid_request", /rating/],
      [rate({ rating: "up", comment: "x".repeat(4001) }), "invalid_request", /comment.*4000/],
      [rate({ rating: "up" }, question), "not_found", /no assistant message/],
      [rate({ rating: "up" }, "unknown"), "not_found", /no assistant message/],
      [rate({ rating: "up" }, answer, bob), "thread_not_found", /no thread/],
      [bob.json("GET", "/threads/t/feedback"), "thread_not_found", /no thread/],
      [bob.json("DELETE", pathOf(answer)), "thread_not_found", /no thread/],
    ]) {
      expect((await refused).body.error).toEqual({ code, message: expect.stringMatching(words) });
    }

    expect((await ann.json("DELETE", pathOf(answer))).status).toBe(204);
    expect(await stored()).toEqual([]);
    await rate({ rating: "up" });
    expect((await operator.json("GET", "/users/ann")).body.threads[0].feedback).toEqual(up);
    await ann.json("DELETE", "/threads/t");
    await expect.poll(() => query("select rating from feedback")).toEqual([]);
  });
}
