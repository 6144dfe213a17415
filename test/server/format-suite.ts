import { BridgeAgent } from "@codex-ag-ui/adapter/client";
import { step } from "@codex-ag-ui/adapter/testing";
import { describe, expect, test } from "vitest";
import { STEPS } from "../../packages/server/src/store/formats.ts";
import { ask, run, toolMessage, userMessage } from "../support/chat.ts";
import { dialogue, realCodex } from "../support/codex.ts";
import { httpClient, runInput, said } from "../support/http.ts";
import { imagePart, largePng, PNG } from "../support/images.ts";
import { Puppet } from "../support/puppet.ts";
import { JWT_SECRET, startServer, TOKEN, visitorToken } from "../support/server.ts";
import { newStore, SERVED, servedBy, storeOfFormatOne, storeOfFormatTwo, untidy } from "../support/stores.ts";

const found = async (api, q, more) =>
  (await api.json("GET", `/threads?${new URLSearchParams({ q, ...more })}`)).body.threads.map(({ id }) => id);

/** How a store keeps what it is given: in `postgres`, or else in SQLite. */
export function formatSuite(postgres) {
  async function serve(play) {
    const store = await newStore(postgres);
    const puppet = new Puppet(play);
    const api = httpClient((await startServer({ puppet }, store.options)).url);
    return { store, puppet, api, tidied: () => expect.poll(() => untidy(store)).toBe(0) };
  }

  describe("a store of format 1", () => {
    test("opens, reads, replays and goes on", async () => {
      const { agent, model } = await realCodex();
      const { options } = await storeOfFormatOne("store-v1", postgres);
      const api = httpClient((await startServer({ codex: agent }, options)).url);
      const history = ["Remember 7", "Noted.", "What was it?", "It was 7."];
      const { messages, state } = await api.thread("talk");
      expect([said(messages), state]).toEqual([history, { page: "home" }]);
      expect((await api.replay("talk")).texts).toEqual(["Noted.", "Maybe 6.", "It was 7."]);
      expect(await api.replay("cut")).toMatchObject({ text: "Working.", outcome: "server_lost" });
      expect(await found(api, "working")).toEqual(["cut"]);
      expect((await api.run({ threadId: "talk", runId: "r1", messages: [] })).text).toBe("Noted.");

      model.enqueue(step.say("Still 7."));
      await api.run(runInput("talk", undefined, { messages: [...messages, userMessage("And now?")] }));
      expect(dialogue(model.requests[0])).toEqual([...history, "And now?"]);
      const { turns } = await api.thread("talk");
      expect(turns.map(({ status }) => status)).toEqual(["completed", "completed", "completed"]);
      // A stored outline that no longer matched would show as one more rewind.
      expect((await api.replay("talk")).ofType("MESSAGES_SNAPSHOT")).toHaveLength(1);
    });

    test("serves an image, a rewind, a long output and a cut run byte for byte as version 0.1.0 did", async () => {
      const store = await storeOfFormatOne("store-v1-varied", postgres);
      const shop = { agent: new Puppet(), visitors: true };
      const { url, logs } = await startServer({ shop }, { ...store.options, token: TOKEN, jwtSecret: JWT_SECRET });
      const [api, ann] = [httpClient(url, TOKEN), httpClient(url, await visitorToken("ann", ["shop"]))];
      expect(logs.map(({ msg }) => msg).join()).toMatch(/format 2: 0 of 60 rows.*in format 3/);
      for (const id of ["photo", "work", "cut"]) expect(await servedBy(api, id), id).toEqual(SERVED[id]);
      expect(await servedBy(ann, "photo")).toEqual(SERVED.ann);

      await expect.poll(() => untidy(store)).toBe(0);
      expect([await found(api, "istanbul"), await found(api, "It is small")]).toEqual([["photo"], []]);
      for (const q of ["ZÄHLEN", "東京", "οδος"]) expect(await found(api, q, { archived: true })).toEqual(["work"]);
      const [id] = (await ann.thread("photo")).pendingToolCallIds;
      await ann.run(runInput("photo", undefined, { messages: [toolMessage({ id }, "red")] }));
      expect((await ann.thread("photo")).status).toBe("idle");
    });

    test("is finished if version 0.2.0 was killed while it moved the rows", async () => {
      const { exec, options } = await storeOfFormatOne("store-v1-varied", postgres);
      await exec(
        [...STEPS[1].statements(postgres ? "postgres" : "sqlite"), "update format set version = 1002"].join(";"),
      );
      const api = httpClient((await startServer({ puppet: new Puppet() }, options)).url);
      for (const id of ["photo", "work", "cut"]) expect(await servedBy(api, id), id).toEqual(SERVED[id]);
      expect((await api.thread("cut")).turns).toMatchObject([{ status: "failed", error: { code: "server_lost" } }]);
    });

    test.each([99, 1099])("is refused if its format is a later one, as in %i", async (version) => {
      const { exec, options } = await storeOfFormatOne("store-v1", postgres);
      await exec(`update format set version = ${version}`);
      await expect(startServer({ puppet: new Puppet() }, options)).rejects.toThrow(/its format is 99.* Upgrade/);
    });
  });

  describe("a store of format 2", () => {
    test("serves what version 0.2.0 did, has the turns that its logs tell of, and goes on", async () => {
      const store = await storeOfFormatTwo(postgres);
      const { url, logs } = await startServer({ codex: new Puppet() }, store.options);
      const api = httpClient(url);
      expect(logs.map(({ msg }) => msg).join()).toMatch(/format 3: 0 of 7 threads.*in format 3/);
      for (const [id, digests] of Object.entries(store.served)) expect(await servedBy(api, id), id).toEqual(digests);

      const turnsOf = async (id) => (await api.thread(id)).turns;
      const talk = await api.thread("talk");
      expect(talk.turns).toMatchObject([
        { messageId: "look", status: "completed", agentId: "codex" },
        { messageId: "fails", status: "failed", error: { message: expect.stringContaining("No such thing") } },
        { messageId: "edited", status: "completed", runIds: ["r5"] },
        { messageId: "stopped", status: "cancelled", steeredIds: ["also"], endedAt: talk.updatedAt },
      ]);
      // Its last run is a second answer, which came too late.
      const answers = [{ status: "resolved", payload: { approved: true } }, { status: "unknown" }];
      expect(await turnsOf("late")).toMatchObject([{ status: "completed", answers }]);
      expect((await api.thread("late")).lastRun).toEqual({ runId: "r9" });
      expect(await turnsOf("dropped")).toMatchObject([{ status: "cancelled", answers: [{ status: "unanswered" }] }]);
      expect(await turnsOf("cut")).toMatchObject([{ status: "failed", error: { code: "server_lost" } }]);
      // Its approval was good for half an hour from when the store was made.
      expect(await turnsOf("waits")).toMatchObject([{ status: "cancelled", error: { code: "interrupt_expired" } }]);
      const { threads } = (await api.json("GET", "/threads")).body;
      expect(threads.filter(({ unread }) => unread).map(({ id }) => id)).toEqual(["cut", "waits"]);

      const [id] = (await api.thread("tool")).pendingToolCallIds;
      await api.run(runInput("tool", undefined, { runId: "result", messages: [toolMessage({ id }, "red")] }));
      expect(await turnsOf("tool")).toMatchObject([{ status: "completed", runIds: ["r12", "result"] }]);
      await api.run(runInput("talk", "And now?"));
      expect((await turnsOf("talk")).slice(0, -1)).toEqual(talk.turns);
    });

    test("gets the index that its first servers did not make, and opens though a log is damaged", async () => {
      const store = await storeOfFormatTwo(postgres);
      await store.exec(`drop index threads_unindexed;
        update packs set data = ${postgres ? "'{{'" : "x'7b7b'"} where thread = (select key from threads where id = 'late')`);
      const api = httpClient((await startServer({ codex: new Puppet() }, store.options)).url);
      expect([(await api.thread("late")).turns.length, (await api.thread("talk")).turns.length]).toEqual([0, 4]);
      const indexes = postgres ? "pg_indexes where indexname" : "sqlite_master where name";
      expect(await store.query(`select 1 from ${indexes} = 'threads_unindexed'`)).toHaveLength(1);
    });
  });

  test("long runs replay the same from any id, while they are live and once they are packed", async () => {
    const { api, puppet, store, tidied } = await serve(() => {});
    const streams = [await api.start(runInput("a", "Go")), await api.start(runInput("b", "Go"))];
    // Around the sizes at which a string, and then a whole event, is set aside.
    const odd = ['"\\', "\u0001\n\0", "\ud83d", "é"].flatMap((text) => [1400, 4096, 9000].map((n) => text.repeat(n)));
    const values = [...odd, odd, Array.from({ length: 3000 }, String), ...Array.from({ length: 2500 }, (_, n) => n)];
    for (const value of values) for (const run of puppet.runs) run.emit({ type: "CUSTOM", name: "n", value });
    await streams[0].until(({ value }) => value === 2499);
    const joined = await api.follow("a", 3);
    await joined.until(({ value }) => value === 2499);
    for (const run of puppet.runs) run.finish();
    const [a, b] = await Promise.all(streams.map((stream) => stream.whole()));
    expect(a.ofType("CUSTOM").map(({ value }) => value)).toEqual(values);
    expect(await joined.end()).toEqual(a.frames.slice(3));

    await tidied();
    expect(await store.query("select * from events")).toEqual([]);
    expect((await api.replay("b")).frames).toEqual(b.frames);
    for (const after of [1, 255, 256, 1024, a.frames.length - 1, a.frames.length])
      expect(await (await api.follow("a", after)).end()).toEqual(a.frames.slice(after));

    for (const id of ["a", "b"]) await api.json("DELETE", `/threads/${id}`);
    const tables = [
      "threads",
      "runs",
      "events",
      "packs",
      "blobs",
      "messages",
      "turns",
      ...(postgres ? [] : ["message_grams"]),
    ];
    for (const table of tables) expect(await store.query(`select 1 from ${table}`), table).toEqual([]);
  });

  test("a large image is stored once, comes whole or as a link, and its link can be sent back", async () => {
    const [store, puppet] = [await newStore(postgres), new Puppet()];
    const secrets = { token: TOKEN, jwtSecret: JWT_SECRET };
    const { url } = await startServer({ puppet: { agent: puppet, visitors: true } }, { ...store.options, ...secrets });
    const [token, threadId] = [await visitorToken("ann", ["puppet"]), "a/b c"];
    const page = Buffer.from(`<svg onload="alert(1)">${" ".repeat(9000)}</svg>`).toString("base64");
    const images = [largePng(1), page, PNG].map((value) => ({ ...imagePart, source: { ...imagePart.source, value } }));
    const message = { id: "u", role: "user", content: [{ type: "text", text: "Look" }, ...images] };
    await httpClient(url, token).run(runInput(threadId, undefined, { messages: [message] }));
    const released = new BridgeAgent({ url, token, threadId });
    expect((await released.readThread()).messages[0]).toEqual(message);

    const chat = new BridgeAgent({ url, token, threadId, images: "linked" }).clone();
    await chat.connectAgent();
    const [, ...parts] = chat.messages[0].content;
    expect(parts.map(({ source }) => source.type)).toEqual(["url", "url", "data"]);
    const [png, svg] = await Promise.all(parts.slice(0, 2).map(({ source }) => chat.readImage(source.value)));
    expect([png.type, svg.type]).toEqual(["image/png", "application/octet-stream"]);
    expect(Buffer.from(await png.arrayBuffer()).toString("base64")).toBe(largePng(1));
    await expect(chat.readImage("/threads/../agents?/images/a")).rejects.toThrow("not a link");

    // Another owner gets nothing by the link, even from a thread of the same id.
    const other = httpClient(url, TOKEN);
    await other.run(runInput(threadId, undefined, { messages: [chat.messages[0]] }));
    expect(puppet.runs.at(-1).input.messages).toEqual([chat.messages[0]]);
    expect((await other.json("GET", parts[0].source.value)).code).toBe("not_found");

    const edit = { type: "text", text: "Look again" };
    chat.setMessages([{ ...message, content: [edit, ...parts] }]);
    await run(chat);
    await ask(chat, "And now?");
    const edited = { ...message, content: [edit, ...images] };
    for (const { input } of puppet.runs.slice(-2)) expect(input.messages[0]).toEqual(edited);
    expect((await released.readThread()).messages[0]).toEqual(edited);
    expect(await store.query("select id from blobs")).toHaveLength(2);
  });

  test("search finds any part of a message, in any script and case, before and after it is indexed", async () => {
    const { api, tidied } = await serve();
    const SAID = {
      turkish: "İstanbul ve Diyarbakır",
      greek: "ΟΔΟΣΤΡΩΜΑ",
      german: "Große Straße, cafe\u0301",
      japanese: "東京都に住む 🦊",
      // The phrase lies across two of the slices in which a text is read.
      long: `${"-".repeat(4090)}a haystack's needle${"-".repeat(9000)}`,
      // It has more grams than the index takes of one message.
      varied: `${Array.from({ length: 20_000 }, (_, n) =>
        String.fromCodePoint(0x6800 + ((n * n) % 9973), 0x8000 + (n % 997)),
      ).join("")}tail`,
      // It has every gram of both phrases below, and neither of them.
      repetitive: `${"a".repeat(300)}b${"a".repeat(300)} ${"a".repeat(300_000)}`,
    };
    const FINDS = {
      turkish: ["istanbul", "İSTANBUL", "DIYARBAKIR", "bul ve d"],
      greek: ["οδος", "Σ", "στρ"],
      german: ["STRASSE", "ße", "CAFÉ"],
      japanese: ["京", "東京", "京都に", "🦊"],
      long: ["haystack's needle"],
      varied: ["TAIL"],
      repetitive: ["a".repeat(999), `${"a".repeat(300)}b`],
      none: ["cafe", "東都", "istanbul ve ankara", `${"a".repeat(999)}b`, `${"a".repeat(499)}b${"a".repeat(499)}`],
    };
    for (const [id, text] of Object.entries(SAID)) {
      // The first message gives the title, which would find the thread too.
      await api.run(runInput(id, undefined, { messages: [userMessage("#"), userMessage(text)] }));
    }
    for (const ready of [() => {}, tidied]) {
      await ready();
      for (const [id, phrases] of Object.entries(FINDS))
        for (const q of phrases) expect(await found(api, q), q).toEqual(id === "none" ? [] : [id]);
    }
  });

  test("search finds words in any order, keeps a quoted phrase whole, and tells of archived matches", async () => {
    const { api, tidied } = await serve();
    await api.run(runInput("notes", "Zebra notes, now 100% done"));
    await api.run(runInput("apart", undefined, { messages: [userMessage("A zebra"), userMessage("Only 100")] }));
    await api.run(runInput("old", "The okapi's notes"));
    await api.json("PATCH", "/threads/old", { archived: true });
    const hinted = async (q) => (await api.json("GET", `/threads?${new URLSearchParams({ q })}`)).body.archivedMatches;
    for (const ready of [() => {}, tidied]) {
      await ready();
      for (const q of ["Zebra 100", "100% zeb", '"zebra notes" done'])
        expect(await found(api, q), q).toEqual(["notes"]);
      for (const q of ['"zebra 100"', "zebra okapi", "okapi"]) expect(await found(api, q), q).toEqual([]);
      expect([await hinted("okapi"), await hinted("notes"), await hinted("zebra")]).toEqual([true, true, undefined]);
    }
  });

  test("search finds a thread by its latest title alone, and no copy of that shows or outlives it", async () => {
    const { api, store, tidied } = await serve();
    for (const text of ["Hi", "Again"]) await api.run(runInput("t", text));
    const { messages } = await api.thread("t");
    for (const [title, phrase, former] of [
      ["İstanbul'da", "istanbul", "ankara"],
      ["Ankara'da", "ankara", "istanbul"],
    ]) {
      await api.json("PATCH", "/threads/t", { title });
      for (const ready of [() => {}, tidied]) {
        await ready();
        expect([await found(api, phrase), await found(api, former)]).toEqual([["t"], []]);
      }
    }
    expect((await api.thread("t")).messages).toEqual(messages);
    await api.json("PATCH", "/threads/t", { title: "İzmir'de" });
    await api.json("DELETE", "/threads/t");
    await tidied();
    for (const table of ["messages", "turns"]) expect(await store.query(`select 1 from ${table}`), table).toEqual([]);
  });

  test("search pages through a phrase that thousands of messages hold, and sees a message change", async () => {
    const { api, puppet, tidied } = await serve();
    const many = (id) =>
      Array.from({ length: 1100 }, (_, n) => ({ id: `${id}${n}`, role: "user", content: n ? "ox" : "#" }));
    for (const id of ["a", "b", "c"]) await api.run(runInput(id, undefined, { messages: many(id) }));
    await api.run(runInput("d", "Nothing of the kind"));
    await tidied();
    const { nextCursor: cursor } = (await api.json("GET", "/threads?q=ox&limit=2")).body;
    expect([await found(api, "ox", { limit: 2 }), await found(api, "ox", { cursor })]).toEqual([["c", "b"], ["a"]]);

    const { id } = (await api.thread("d")).messages.at(-1);
    puppet.play = (run) => run.say(" And a postscript.", id).finish();
    await api.run(runInput("d", "More"));
    await tidied();
    expect(await found(api, "hello. and a postscript")).toEqual(["d"]);
  });
}
