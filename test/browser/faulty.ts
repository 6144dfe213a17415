import { afterAll, beforeEach } from "vitest";
import { sharedCodex, untilFileEnds } from "../support/served-codex.ts";
import { JWT_SECRET, listen, startServer, TOKEN, visitorToken } from "../support/server.ts";
import { echo, expectValidThreads, openTab } from "./chat.ts";

const isRun = ({ method, url }) => method === "POST" && /\/agent(s\/\w+)?$/.test(url);
const isFile = ({ url }) => /^\/(assets\/.*|embed\.js)?$/.test(new URL(url).pathname);

/**
 * The real Codex behind a proxy that a test can make misbehave, for all tests of a file. `open.page` and `open.embed`
 * each give a tab of a new visitor's.
 */
export async function behindFaultyProxy(limits) {
  const { agent, model } = await sharedCodex({ workspace: false });
  const defer = untilFileEnds();
  const tokens = [];
  let html = "";
  const site = await listen(() => new Response(html, { headers: { "content-type": "text/html" } }), { defer });
  const access = { token: TOKEN, jwtSecret: JWT_SECRET, allowOrigins: [site.url] };
  const server = await startServer({ support: agent }, { ...access, limits, defer });

  /** `onRun` stands between a run's request and the server. While `isDown`, only the page's files are served. */
  const proxy = { onRun: undefined, isDown: false, runs: 0 };
  const { url } = await listen(
    async (request, { outgoing }) => {
      if (proxy.isDown && !isFile(request)) return outgoing.destroy() && new Promise(() => {});
      if (!isRun(request)) return server.app.fetch(request);
      // It has the whole request, so the browser's leaving does not take it back.
      const whole = new Request(request.url, { method: "POST", headers: request.headers, body: await request.text() });
      const forward = () => server.app.fetch(whole);
      proxy.runs++;
      return proxy.onRun ? proxy.onRun(forward) : forward();
    },
    { defer },
  );
  beforeEach(() => {
    Object.assign(proxy, { onRun: undefined, isDown: false, runs: 0 });
    model.script = echo;
  });
  afterAll(async () => {
    for (const token of tokens) await expectValidThreads(server.url, token);
  });

  async function newToken() {
    tokens.push(await visitorToken(`visitor ${tokens.length}`, ["support"]));
    return tokens.at(-1);
  }
  const open = {
    async page(options) {
      const tab = await openTab(undefined, options);
      await tab.context.addInitScript(
        (token) => origin !== "null" && sessionStorage.setItem("codex-ag-ui:token", token),
        await newToken(),
      );
      await tab.page.goto(url);
      return tab;
    },
    async embed(options, script = "") {
      html = `<!doctype html><html lang="${options?.locale ?? "en"}"><meta charset="utf-8"><title>Host</title>
        <meta name="viewport" content="width=device-width"><codex-chat></codex-chat>
        <script>var chat = document.querySelector("codex-chat"); var errors = [];
        chat.token = sessionStorage.token ?? "${await newToken()}";
        chat.addEventListener("codex-error", ({ detail }) => errors.push(detail.code)); ${script}</script>
        <script type="module" src="${url}/embed.js"></script>`;
      return openTab(site.url, options);
    },
  };
  return { model, server, proxy, open, newToken };
}
