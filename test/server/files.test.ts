import { existsSync, readdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import path from "node:path";
import { BridgeAgent } from "@codex-ag-ui/adapter/client";
import { step } from "@codex-ag-ui/adapter/testing";
import { execaSync } from "execa";
import { describe, expect, test } from "vitest";
import { ask, userMessage } from "../support/chat.ts";
import { codexIsAtLeast, realCodex, TOOL_STYLES } from "../support/codex.ts";
import { filePart, imagesIn, pathsTold, viewImage } from "../support/files.ts";
import { writeFiles } from "../support/home.ts";
import { httpClient, runInput } from "../support/http.ts";
import { largePng, PNG } from "../support/images.ts";
import { heldReply, sharedCodex, untilFileEnds } from "../support/served-codex.ts";
import { JWT_SECRET, listen, scratchFolder, startServer, TOKEN, visitorToken } from "../support/server.ts";

const denied = { ":workspace_roots": { "**/*.env": "deny" } };
const config = { default_permissions: "mine", permissions: { mine: { extends: ":workspace", filesystem: denied } } };
const { agent, newAgent, model, cwd } = await sharedCodex({ config });
const defer = untilFileEnds();
const elsewhere = scratchFolder(defer);
const access = { token: TOKEN, jwtSecret: JWT_SECRET };
const { url } = await startServer(
  {
    codex: { agent, visitors: true, showVisitors: { toolDetails: false } },
    other: newAgent({ cwd: elsewhere, transport: "exec" }),
    closed: newAgent({ workspace: false }),
  },
  { defer, ...access, limits: { fileBytes: 40e6, messageCharacters: 100 } },
);
const api = httpClient(url, TOKEN);
const git = (...args) => execaSync("git", args, { cwd }).stdout;
git("init", "-q");

const read = (folder, file) => readFileSync(path.join(folder, file), "utf8");
const said = (threadId, content, agentId, client = api) => {
  model.enqueue(step.say("OK."));
  return client.run(runInput(threadId, content), agentId);
};

describe("an attachment", () => {
  test("is saved under a name that stays in its folder, unseen by git, and goes with its thread", async () => {
    const names = [
      "../../up.csv",
      "C:\\fake\\a.pdf",
      "..",
      ".git",
      'x"$(id)\n.txt',
      "nul.txt",
      `${"é".repeat(300)}.log`,
    ];
    const bytes = Buffer.from(Array.from({ length: 2_000_000 }, (_, index) => index % 251));
    const wrapped = filePart("Größe 1.zip", bytes);
    wrapped.source.value = wrapped.source.value.replace(/.{75}/g, "$&\n");
    const nameless = filePart(undefined, "", "application/pdf");
    const { notices } = await said("names", [wrapped, nameless, ...names.map((name) => filePart(name, name))]);
    const [zip, empty, ...told] = pathsTold(model.requests[0]);
    expect(notices).toEqual([]);
    expect([zip, empty, ...told].map((file) => file.replace(/^\.attachments\/\w+\/\w+\//, ""))).toEqual([
      ...["Größe 1.zip", "file.pdf", "up.csv", "a.pdf", "file", "file.git", "x__(id)_.txt", "filenul.txt"],
      `${"é".repeat(98)}.log`,
    ]);
    expect(readFileSync(path.join(cwd, zip)).equals(bytes)).toBe(true);
    expect(told.map((file) => read(cwd, file))).toEqual(names);
    expect(git("status", "--porcelain")).toBe("");

    await said("kept", [filePart("kept.txt", "kept")]);
    await api.json("DELETE", "/threads/names");
    expect([zip, ...pathsTold(model.requests[1])].map((file) => existsSync(path.join(cwd, file)))).toEqual([
      false,
      true,
    ]);
    await api.json("DELETE", "/threads/kept");
    // Under deny rules, an older Codex leaves empty folders behind.
    expect(readdirSync(cwd)).toEqual(codexIsAtLeast("0.177") ? [".git"] : [".agents", ".aws", ".codex", ".git"]);
  });

  test("is never written through a link, nor where the agent may not read", async () => {
    const outside = scratchFolder();
    symlinkSync(outside, path.join(cwd, ".attachments"));
    const linked = await said("link", [filePart("a.zip", "zip"), filePart("a.txt", "the note", "text/plain")]);
    rmSync(path.join(cwd, ".attachments"));
    expect(linked.notices).toMatchObject([
      { message: 'Part 1 (document "a.zip") was left out: it could not be saved (ENOTDIR).' },
    ]);
    expect(model.requests[0].prompt).toContain("the note");

    const message = userMessage([filePart("b.zip", "zip")]);
    model.enqueue(step.say("OK."), step.say("OK."));
    await api.run(runInput("link", undefined, { messages: [message] }));
    const saved = path.join(cwd, pathsTold(model.requests[1]).at(-1));
    rmSync(saved);
    symlinkSync(path.join(outside, "written"), saved);
    await api.run(
      runInput("link", undefined, { messages: [message], forwardedProps: { bridge: { rewind: message.id } } }),
    );
    expect(readFileSync(saved, "utf8")).toBe("zip");
    expect(readdirSync(outside)).toEqual([]);

    writeFileSync(path.join(outside, "theirs"), "");
    symlinkSync(outside, path.join(saved, "../link"));
    await api.json("DELETE", "/threads/link");
    expect(readdirSync(outside)).toEqual(["theirs"]);
    expect((await said("denied", [filePart("prod.env", "A=1")])).notices[0].message).toMatch(/prod\.env.*deny rule/);
  });

  test("comes along in a steering message, and to another agent's folder", async () => {
    const { reply, open } = heldReply();
    model.enqueue(reply, step.say("Seen."));
    const stream = await api.start(runInput("moving", [filePart("first.pdf", "one")]));
    await stream.until("TEXT_MESSAGE_CONTENT");
    await api.json("POST", "/threads/moving/steer", {
      message: userMessage([{ type: "text", text: "Also" }, filePart("second.pdf", "two")]),
    });
    open();
    await stream.whole();
    expect(pathsTold(model.requests.at(-1)).map((file) => read(cwd, file))).toEqual(["one", "two"]);

    await said("moving", "Go on", "other");
    expect(pathsTold(model.requests.at(-1)).map((file) => read(elsewhere, file))).toEqual(["one", "two"]);
    await api.json("DELETE", "/threads/moving");
    expect([cwd, elsewhere].filter((folder) => existsSync(path.join(folder, ".attachments")))).toEqual([]);
  });

  test("of text is no part of the message's length, unless the agent has no workspace and gets it as text", async () => {
    const log = filePart("long.log", "line\n".repeat(300_000), "text/plain");
    const note = filePart("note.txt", "word ".repeat(30), "text/plain");
    const ann = httpClient(url, await visitorToken("ann", ["codex", "closed"]));
    expect((await said("long", [log], "codex", ann)).text).toBe("OK.");
    const { messages } = (await ann.json("GET", "/threads/long?images=linked")).body;
    expect(messages[0].content[0].source).toMatchObject({ type: "url", value: expect.stringMatching(/^\/threads\//) });
    expect((await ann.json("POST", "/agents/closed", runInput("inline", [note]))).code).toBe("input_too_large");

    const { notices } = await said(
      "inline",
      [filePart("a.csv", "tea,3", "text/csv"), filePart("a.pdf", "%PDF")],
      "closed",
    );
    expect(model.requests.at(-1).prompt).toContain("tea,3");
    expect(notices).toMatchObject([{ message: expect.stringMatching(/"a.pdf"\) was left out/) }]);
    expect((await api.json("GET", "/threads/inline/files/.git/HEAD")).code).toBe("not_found");
  });
});

describe("GET /threads/:id/files/", () => {
  const get = (file, client = api) => client.send("GET", `/threads/t/files/${encodeURIComponent(file)}`);

  test("gives the plain files inside the folder that no rule denies, to the operator alone where it is shared", async () => {
    await said("t", "Hi");
    writeFiles(cwd, { "src/50% ü.txt": "mine", "prod.env": "hidden" });
    writeFiles(elsewhere, { "secret.txt": "hidden" });
    const links = {
      inner: "src",
      out: elsewhere,
      "out.txt": `${elsewhere}/secret.txt`,
      alias: "prod.env",
      zero: "/dev/zero",
    };
    for (const [name, target] of Object.entries(links)) symlinkSync(target, path.join(cwd, name));
    execaSync("mkfifo", ["pipe"], { cwd });
    for (const file of ["src/50% ü.txt", "inner/50% ü.txt", `${cwd}/src/50% ü.txt`])
      expect(await (await get(file)).text()).toBe("mine");
    expect(await (await api.send("GET", "/threads/t/files/src/50%25%20%C3%BC.txt")).text()).toBe("mine");
    const refused = [
      "out/secret.txt",
      "out.txt",
      `${elsewhere}/secret.txt`,
      path.relative(cwd, `${elsewhere}/secret.txt`),
    ];
    refused.push("prod.env", "src/../prod.env", "alias", "zero", "pipe", "src", "missing", "a\0b", "x".repeat(5000));
    for (const file of refused) expect((await get(file)).status, file).toBe(404);

    const ann = httpClient(url, await visitorToken("ann", ["codex"]));
    expect((await (await get("src/50% ü.txt", ann)).json()).error.code).toBe("thread_not_found");
    await said("t", "Hi", "codex", ann);
    expect((await get("src/50% ü.txt", ann)).status).toBe(403);
  });

  test("gives a page as a download that cannot run", async () => {
    await said("t", "Hi");
    for (const name of ["page.html", "a.svg", "a.xml", "a.js", 'a";b.xhtml']) {
      writeFileSync(path.join(cwd, name), "<script>alert(1)</script>");
      expect(Object.fromEntries((await get(name)).headers)).toMatchObject({
        "content-type": "text/plain; charset=utf-8",
        "content-disposition": expect.stringMatching(/^attachment; filename="[\w.]+"; filename\*=UTF-8''[\w.%]+$/),
        "content-security-policy": expect.stringMatching(/^sandbox;/),
        "x-content-type-options": "nosniff",
      });
    }
  });

  test("streams a large file, breaks off if it changes, and refuses one over the limit", async () => {
    await said("t", "Hi");
    const file = path.join(cwd, "large.bin");
    const bytes = Buffer.alloc(39e6, "0123456");
    writeFileSync(file, bytes.subarray(0, 3e6));
    const whole = await new BridgeAgent({ url, token: TOKEN, threadId: "t" }).readFile("large.bin");
    expect(Buffer.from(await whole.arrayBuffer()).equals(bytes.subarray(0, 3e6))).toBe(true);

    // More than the sockets between us can hold.
    writeFileSync(file, bytes);
    const begun = await get("large.bin");
    writeFileSync(file, bytes, { flag: "a" });
    await expect(begun.arrayBuffer()).rejects.toThrow();
    expect((await (await get("large.bin")).json()).error).toMatchObject({
      code: "too_large",
      message: expect.stringContaining("40000000"),
    });
  });
});

describe("an image", () => {
  const source = (value) => ({ type: "data", mimeType: "image/png", value });

  test("that Codex views reaches the client and the store, but no visitor from whom tools are withheld", async () => {
    const file = path.join(scratchFolder(), "shot.png");
    writeFileSync(file, Buffer.from(largePng(1), "base64"));
    const look = () => model.enqueue(viewImage("direct", file), step.say("Red."));
    look();
    const shown = { type: "image", source: source(largePng(1)), metadata: { filename: "shot.png" } };
    expect(imagesIn(await api.run(runInput("view", "Look")))).toEqual([["viewed_image", shown]]);
    const stored = async (query) =>
      (await api.json("GET", `/threads/view${query}`)).body.messages.find(({ role }) => role === "activity").content;
    expect(await stored("")).toEqual(shown);
    expect((await api.send("GET", (await stored("?images=linked")).source.value)).headers.get("content-type")).toBe(
      "image/png",
    );

    look();
    expect(imagesIn(await httpClient(url, await visitorToken("bob", ["codex"])).run(runInput("view", "Look")))).toEqual(
      [],
    );
    writeFileSync(path.join(cwd, "photo.env"), Buffer.from(PNG, "base64"));
    model.enqueue(viewImage("direct", path.join(cwd, "photo.env")), step.say("Denied."));
    expect(imagesIn(await api.run(runInput("view", "And this")))).toEqual([]);

    writeFileSync(file, Buffer.alloc(7e6), { flag: "a" });
    look();
    expect((await api.run(runInput("view", "Again"))).notices[0].message).toBe(
      "shot.png is not shown, because it is larger than 6 MiB.",
    );
  });

  test("that Codex generates reaches the client", async () => {
    const provider = await listen(async (request) => {
      const { pathname } = new URL(request.url);
      if (pathname.includes("/images/")) return Response.json({ created: 1, data: [{ b64_json: PNG }] });
      return fetch(model.url + pathname, { method: "POST", body: await request.text() });
    });
    // Codex offers its image tool to a provider of one's own only if it has this header.
    const scripted = { base_url: `${provider.url}/v1`, http_headers: { "x-openai-actor-authorization": "scripted" } };
    model.enqueue(step.call("imagegen", { prompt: "A red square" }, "image_gen"), step.say("There."));
    const turn = await ask(newAgent({ config: { model_providers: { scripted } } }), "Draw");
    expect(imagesIn(turn)).toMatchObject([["generated_image", { source: source(PNG) }]]);
  });
});

test.each(TOOL_STYLES)(
  "a visitor gets back what was made of their CSV, and nothing of another's, with %s tools",
  async (toolStyle) => {
    const { agent, model } = await realCodex({ toolStyle, sandbox: "isolated", workspace: { per: "user" } });
    const { url, dataDir } = await startServer({ analyst: { agent, visitors: true } }, access);
    const [ann, bob] = await Promise.all(
      ["ann", "bob"].map(async (sub) => httpClient(url, await visitorToken(sub, ["analyst"]))),
    );
    const sum = (request) =>
      `awk -F, '{ sum += $2 } END { print $1 "," sum }' "${pathsTold(request)[0]}" > total.csv; pwd`;
    model.script = (request) =>
      request.results.length === 0 ? step.shell(sum(request)) : step.say("[Total](total.csv)");
    const photo = filePart("photo.png", Buffer.from(PNG, "base64"));
    const made = await ann.run(runInput("t", [filePart("sales.csv", "PRIVATE,3\nPRIVATE,4\n", "text/csv"), photo]));
    expect(await (await ann.send("GET", "/threads/t/files/total.csv")).text()).toBe("PRIVATE,7\n");

    const hers = made.calls[0].result.output.trim();
    const herPhoto = path.join(hers, pathsTold(model.requests[0])[1]);
    expect(existsSync(herPhoto)).toBe(true);
    model.reset();
    model.enqueue(
      step.shell(`cat ${hers}/total.csv; grep -rah PRIV[A]TE ${dataDir}; ln -s ${hers} hers; echo "OWN" > own.csv`),
      [
        step.patch(`*** Update File: ${hers}/total.csv\n*** Move to: moved.csv\n@@\n+x`),
        step.patch("*** Update File: hers/total.csv\n*** Move to: moved.csv\n@@\n+x"),
        viewImage(toolStyle, herPhoto),
        viewImage(toolStyle, herPhoto.replace(hers, "hers")),
      ],
      step.say("Nothing."),
    );
    const tried = await bob.run(runInput("t", "Find the other's files"));
    expect(model.requests.at(-1).results).toHaveLength(5);
    expect(JSON.stringify([tried.events, model.requests.at(-1).body])).not.toMatch(
      /PRIVATE|data:image\/png|viewed_image/,
    );
    const statusOf = async (file) => (await bob.send("GET", `/threads/t/files/${encodeURIComponent(file)}`)).status;
    const files = ["own.csv", "total.csv", "hers/total.csv", `${hers}/total.csv`, "moved.csv"];
    expect(await Promise.all(files.map(statusOf))).toEqual([200, 404, 404, 404, 404]);
  },
);
