import { randomBytes } from "node:crypto";
import { expect, test } from "vitest";
import { httpClient, runInput, said } from "../support/http.ts";
import { Puppet } from "../support/puppet.ts";
import { JWT_SECRET, startServer, TOKEN, visitorToken } from "../support/server.ts";

/** A server with visitors. Its agents are open to them. */
export async function site(agents, options) {
  const entries = Object.entries(agents).map(([id, agent]) => [id, { agent, visitors: true }]);
  const server = await startServer(Object.fromEntries(entries), { token: TOKEN, jwtSecret: JWT_SECRET, ...options });
  const visitor = async (name) => httpClient(server.url, await visitorToken(name, Object.keys(agents)));
  return {
    ...server,
    visitor,
    operator: httpClient(server.url, TOKEN),
    ann: await visitor("ann"),
    bob: await visitor("bob"),
  };
}

/** `newStore` gives the `options` of an empty store, and a `query` for it. */
export function eraseSuite(newStore) {
  test("the operator lists, exports and erases users", async () => {
    const { options, query } = await newStore();
    const { ann, bob, operator, visitor } = await site({ one: new Puppet() }, options);
    const image = { type: "image", source: { type: "data", mimeType: "image/png", value: "QUJD".repeat(600_000) } };
    await ann.run(runInput("a", [{ type: "text", text: "Look" }, image]));
    for (const user of [ann, bob, operator, await visitor("operator")]) await user.run(runInput("b", "Hi"));
    await query("insert into feedback select key, 'm', 'down', 'Wrong', 0 from threads where id = 'a'");
    await query("delete from usage");
    const used = (name) => `('2026-01-01', 'visitor:${name}', 'one', '', 5)`;
    await query(`insert into usage (day, owner, agent_id, model, total_tokens) values ${["ann", "cy"].map(used)}`);

    for (const request of [
      ["GET", "/users"],
      ["GET", "/users/ann"],
      ["DELETE", "/users/bob"],
    ]) {
      expect((await ann.json(...request)).status).toBe(403);
    }
    const first = (await operator.json("GET", "/users?limit=3")).body;
    const second = (await operator.json("GET", `/users?cursor=${first.nextCursor}`)).body;
    expect([...first.users, ...second.users]).toMatchObject([
      { id: "operator", threads: 1 },
      { id: "ann", threads: 2, storageBytes: expect.toSatisfy((bytes) => bytes > 2.4e6 && bytes < 2.5e6) },
      { id: "bob", threads: 1, lastActiveAt: expect.any(String) },
      { id: "cy", threads: 0, storageBytes: 0, lastActiveAt: null },
      { id: "visitor:operator", threads: 1 },
    ]);
    expect(second.nextCursor).toBe(null);

    const exported = (await operator.json("GET", "/users/ann")).body;
    expect(exported.usage).toMatchObject([{ day: "2026-01-01", agentId: "one", totalTokens: 5 }]);
    const feedback = [{ messageId: "m", rating: "down", comment: "Wrong", createdAt: "1970-01-01T00:00:00.000Z" }];
    expect(exported.threads.toSorted((one, other) => one.id.localeCompare(other.id))).toEqual([
      { ...(await ann.thread("a")), feedback },
      { ...(await ann.thread("b")), feedback: [] },
    ]);

    const postgres = options.databaseUrl ? [expect.stringMatching(/until it vacuums/)] : [];
    const remains = ["The agent one may keep its own copy.", ...postgres];
    expect((await operator.json("DELETE", "/users/ann")).body).toEqual({ deletedThreads: 2, remains });
    expect((await operator.json("DELETE", "/users/cy")).body.deletedThreads).toBe(0);
    expect((await operator.json("GET", "/users/ann")).status).toBe(404);
    expect(said((await bob.thread("b")).messages)).toEqual(["Hi", "Hello."]);
    expect(await query("select owner, cast(total_tokens as integer) as total from usage")).toEqual([
      { owner: "erased", total: 10 },
    ]);
    for (const table of ["runs", "events", "packs", "blobs", "messages", "feedback"]) {
      expect(await query(`select thread from ${table} where thread not in (select key from threads)`)).toEqual([]);
    }
    expect(await query("select key from threads")).toHaveLength(3);
  });

  test("a visitor's storage is limited until they delete, and nobody else's", async () => {
    const { options } = await newStore();
    const { ann, bob, operator } = await site(
      { one: new Puppet() },
      { ...options, limits: { storageBytesPerUser: 1e6 } },
    );
    const large = (id, bytes) => runInput(id, randomBytes(bytes).toString("base64"));
    const refused = { status: 413, code: "storage_exceeded" };
    expect(await ann.json("POST", "/agent", large("a", 800_000))).toMatchObject(refused);
    await ann.run(large("a", 450_000));
    expect(await ann.json("POST", "/agent", large("b", 450_000))).toMatchObject(refused);
    const [message] = large("a", 450_000).messages;
    expect(await ann.json("POST", "/threads/a/steer", { message })).toMatchObject(refused);
    expect((await ann.json("GET", "/threads")).body.threads).toMatchObject([{ id: "a" }]);
    for (const user of [bob, operator]) await user.run(large("a", 450_000));
    await operator.run(large("b", 450_000));
    await ann.json("DELETE", "/threads/a");
    expect((await ann.run(large("b", 450_000))).outcome).toBe("success");
  });

  test("retention deletes the threads that have been idle for too long, whoever has them", async () => {
    const { options, query } = await newStore();
    const one = new Puppet((run) =>
      run.input.messages[0].content === "Hold" ? run.begin("On") : run.say("Hi").finish(),
    );
    const { ann, operator } = await site({ one }, options);
    for (const user of [ann, operator]) for (const id of ["old", "recent"]) await user.run(runInput(id, "Hi"));
    await (await ann.start(runInput("live", "Hold"))).until("TEXT_MESSAGE_CONTENT");
    const daysAgo = (days) => Date.now() - days * 86_400_000;
    await query(`update threads set updated_at = case id when 'recent' then ${daysAgo(89)} else ${daysAgo(91)} end`);

    await site({ one }, { ...options, retentionDays: 90 });
    await expect
      .poll(() => query("select id from threads order by id"))
      .toEqual([{ id: "live" }, { id: "recent" }, { id: "recent" }]);
  });
}
