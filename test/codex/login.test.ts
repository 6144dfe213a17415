import { once } from "node:events";
import { existsSync, readdirSync, readFileSync, statSync } from "node:fs";
import { createServer, request } from "node:http";
import path from "node:path";
import { step } from "@codex-ag-ui/adapter/testing";
import { execa } from "execa";
import { describe, expect, onTestFinished, test } from "vitest";
import { ask } from "../support/chat.ts";
import { CODEX, dialogue, newThread, realCodex, TRANSPORTS } from "../support/codex.ts";
import { writeFiles } from "../support/home.ts";

/** Codex with a provider that takes OpenAI's login, and refuses every key that has "expired" in it. */
async function codexWithLogin(options, requires_openai_auth = true) {
  const codex = await realCodex({ script: () => step.say("OK."), ...options });
  const keys = [];
  const gate = createServer((incoming, response) => {
    const { method, headers, url } = incoming;
    if (method === "POST") keys.push(headers.authorization?.replace("Bearer ", ""));
    if (headers.authorization?.includes("expired")) return void response.writeHead(401).end("{}");
    const pass = (answer) => answer.pipe(response.writeHead(answer.statusCode, answer.headers));
    incoming.pipe(request(codex.model.url + url, { method, headers }, pass).on("error", () => response.destroy()));
  });
  await once(gate.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => gate.close().closeAllConnections());
  const base_url = `http://127.0.0.1:${gate.address().port}/v1`;
  const scripted = { base_url, requires_openai_auth, stream_max_retries: 0 };
  writeFiles(path.dirname(codex.home), { "home/config.toml": { model_providers: { scripted } } });
  const env = { CODEX_HOME: codex.home };
  const logIn = (input) => execa(CODEX, ["login", "--with-api-key"], { input, env, extendEnv: false });
  return { ...codex, keys, logIn };
}

describe.each(TRANSPORTS)("on %s", (transport) => {
  test("logging in mends a missing login and a refused one, with no restart", async () => {
    const { agent, keys, logIn, model } = await codexWithLogin({ transport });
    expect((await ask(newThread(agent), "Zero")).outcome).toBe("not_logged_in");
    await agent.listModels();
    await logIn("sk-expired");
    expect((await ask(agent, "One")).terminal).toMatchObject({
      code: "unauthorized",
      message: expect.stringContaining("codex login"),
    });
    await logIn("sk-new");
    expect(await ask(agent, "Two")).toMatchObject({ outcome: "success", notices: [] });
    expect([keys.at(-1), dialogue(model.requests.at(-1))]).toEqual(["sk-new", ["One", "Two"]]);
  });

  test("a key in the environment is used and not saved, and only CODEX_API_KEY goes before a login", async () => {
    const { newAgent, keys, logIn, home } = await codexWithLogin({ transport });
    const trace = path.join(home, "trace.jsonl");
    const keyUsed = async (env) => {
      const agent = newAgent({ env, trace });
      const [readiness, , turn] = await Promise.all([agent.check(), agent.listModels(), ask(agent, "Hi")]);
      expect([readiness.ready, turn.outcome]).toEqual([true, "success"]);
      const files = readdirSync(home, { recursive: true }).map((name) => path.join(home, name));
      const holds = (file) =>
        statSync(file, { throwIfNoEntry: false })?.isFile() && readFileSync(file).includes(keys.at(-1));
      expect(files.filter((file) => !file.includes("/tmp/arg0/") && holds(file))).toEqual(
        keys.at(-1) === "sk-saved" ? [path.join(home, "auth.json")] : [],
      );
      await agent.close();
      return keys.at(-1);
    };
    const [openai, codex] = [{ OPENAI_API_KEY: "sk-from-openai" }, { CODEX_API_KEY: "sk-from-codex" }];
    expect(await keyUsed(openai)).toBe("sk-from-openai");
    expect(existsSync(path.join(home, "auth.json"))).toBe(false);
    await logIn("sk-saved");
    expect([await keyUsed(openai), await keyUsed({ ...openai, ...codex })]).toEqual(["sk-saved", "sk-from-codex"]);
    expect(readFileSync(path.join(home, "auth.json"), "utf8")).toContain("sk-saved");
  });

  test("the `config` option decides whether a provider is sent CODEX_API_KEY", async () => {
    const { newAgent, keys } = await codexWithLogin({ transport, env: { CODEX_API_KEY: "sk-from-codex" } }, false);
    await ask(newAgent({ config: { "model_providers.scripted.requires_openai_auth": true } }), "Hi");
    await ask(newAgent(), "Hi");
    expect(keys).toEqual(["sk-from-codex", undefined]);
  });

  test("another provider is not sent OPENAI_API_KEY", async () => {
    const { agent, keys } = await codexWithLogin({ transport, env: { OPENAI_API_KEY: "sk-from-openai" } }, false);
    await ask(agent, "Hi");
    expect(keys).toEqual([undefined]);
  });
});

test("one thread's refusal does not end another's turn", async () => {
  const { agent, model } = await realCodex();
  let release;
  const released = new Promise((resolve) => (release = resolve));
  model.script = ({ prompt }) => (prompt === "Slow" ? [step.wait(released), step.say("Done.")] : step.fail(401));
  const slow = ask(newThread(agent), "Slow");
  await expect.poll(() => model.requests.length).toBe(1);
  for (const prompt of ["One", "Two"]) expect((await ask(agent, prompt)).outcome).toBe("unauthorized");
  release();
  expect((await slow).text).toBe("Done.");
});
