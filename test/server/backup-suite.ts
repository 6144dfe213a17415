import { readdirSync, statSync } from "node:fs";
import path from "node:path";
import { step } from "@codex-ag-ui/adapter/testing";
import { expect, test } from "vitest";
import { userMessage } from "../support/chat.ts";
import { realCodex } from "../support/codex.ts";
import { CONTINUE, httpClient, runInput, said } from "../support/http.ts";
import { PNG } from "../support/images.ts";
import { heldReply } from "../support/served-codex.ts";
import { command, scratchFolder, startServer } from "../support/server.ts";

/** `newStore` gives the options of an empty store. */
export function backupSuite(newStore) {
  test("a live store is backed up and restored, and the model forgets what came later", async () => {
    const { agent, model, home } = await realCodex();
    const store = { dataDir: scratchFolder(), ...(await newStore()) };
    const env = { CODEX_AG_UI_DATABASE_URL: store.databaseUrl, CODEX_HOME: home };
    const cli = (...args) => command([...args, "--data-dir", store.dataDir], { env });
    const file = path.join(scratchFolder(), "backup.db");
    const server = await startServer({ codex: agent }, store);
    let api = httpClient(server.url);

    const held = heldReply();
    model.enqueue(step.say("Noted."), held.reply, step.say("Also noted."), step.say("New."), step.say("Only one."));
    const value = Buffer.concat([Buffer.from(PNG, "base64"), Buffer.alloc(1e6, 7)]).toString("base64");
    const image = { type: "image", source: { type: "data", mimeType: "image/png", value } };
    await api.json("POST", "/threads", { threadId: "t", metadata: { project: "shop" } });
    await api.run(runInput("t", [{ type: "text", text: "Remember apricot" }, image]));
    const before = await api.thread("t");
    const live = await api.start(runInput("live", "Work", CONTINUE));
    await live.until("TEXT_MESSAGE_END");
    expect(await cli("backup", file)).toMatchObject({ exitCode: 0, stdout: expect.stringContaining("backed up: 2.") });
    expect([readdirSync(path.dirname(file)), statSync(file).mode & 0o777]).toEqual([["backup.db"], 0o600]);
    held.open();
    expect((await live.whole()).outcome).toBe("success");
    await api.run(runInput("t", "Remember blueberry"));
    await api.run(runInput("later", "Hello"));

    expect(await cli("restore", file)).toMatchObject({ exitCode: 1, stderr: expect.stringContaining("Stop it first") });
    await server.close();
    const { stdout } = await cli("restore", file);
    expect(stdout).toMatch(/^Threads restored: 2\./);
    expect((await cli("import")).stdout).toMatch(/^3 skipped\./m);

    api = httpClient((await startServer({ codex: agent }, store)).url);
    expect(await api.thread("t")).toEqual(before);
    expect((await api.json("GET", "/threads?q=apricot")).body.threads).toMatchObject([{ id: "t" }]);
    expect((await api.json("GET", "/threads?metadata.project=shop")).body.threads).toMatchObject([{ id: "t" }]);
    expect((await api.json("GET", "/threads/later")).status).toBe(404);
    expect(await api.replay("live")).toMatchObject({ text: "Working.", outcome: "server_lost" });
    await api.run(runInput("t", undefined, { messages: [userMessage("Which fruit?")] }));
    const heard = JSON.stringify(model.requests.at(-1).body.input);
    expect([heard.includes("apricot"), heard.includes("blueberry")]).toEqual([true, false]);

    // What was replaced is itself a backup.
    const elsewhere = scratchFolder();
    await command(["restore", /is in (.*)\. Delete/.exec(stdout)[1], "--data-dir", elsewhere]);
    const replaced = httpClient((await startServer({ codex: agent }, { dataDir: elsewhere })).url);
    expect(said((await replaced.thread("t")).messages).at(-1)).toBe("Also noted.");
  });
}
