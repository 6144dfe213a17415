import { afterAll, beforeAll, beforeEach, expect } from "vitest";
import { realCodex } from "../support/codex.ts";
import { JWT_SECRET, listen, startServer, TOKEN, visitorToken } from "../support/server.ts";
import { expectValidThreads, openTab } from "./chat.ts";

const PIXEL = "iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mNk+M9QDwADhgGAWjR9awAAAABJRU5ErkJggg==";

/** A site, and a bridge with the real Codex as `support`, for all tests of a file. Each test has its own visitors. */
export function siteWithBridge(options) {
  const cleanups = [];
  const defer = (cleanup) => cleanups.unshift(cleanup);
  const site = { html: "", files: {}, requested: [] };
  const tokens = [];

  beforeAll(async () => {
    const serve = ({ url }) => {
      site.requested.push(url);
      const { pathname } = new URL(url);
      if (pathname.endsWith(".png")) return new Response(Buffer.from(PIXEL, "base64"));
      const [body, type] = site.files[pathname] ? [site.files[pathname], "javascript"] : [site.html, "html"];
      return new Response(body, { headers: { "content-type": `text/${type}; charset=utf-8` } });
    };
    const { agent, model } = await realCodex({ workspace: false, ...options, defer });
    const { url } = await listen(serve, { defer });
    const access = { token: TOKEN, jwtSecret: JWT_SECRET, allowOrigins: [url], defer };
    const server = await startServer({ support: agent }, { ...access, limits: { messageCharacters: 1000 } });
    Object.assign(site, { model, url, bridge: server.url, elsewhere: (await listen(serve, { defer })).url });
  });
  beforeEach(() => site.model.reset());
  afterAll(async () => {
    try {
      for (const token of tokens) await expectValidThreads(site.bridge, token);
    } finally {
      for (const cleanup of cleanups) await cleanup();
    }
  });

  return Object.assign(site, {
    async tokenOf(visitor) {
      tokens.push(await visitorToken(visitor, ["support"]));
      return tokens.at(-1);
    },
    async get(path, token) {
      const response = await fetch(site.bridge + path, { headers: { authorization: `Bearer ${token}` } });
      expect(response.status).toBe(200);
      return response.json();
    },
    /** Every page of the site is now `body`. Its scripts can use `chat`, and run before the element is defined. */
    open(body, script = "", { attributes = 'lang="en"', ...browser } = {}) {
      site.html = `<!doctype html><html ${attributes}><meta name="viewport" content="width=device-width"><title>Host</title>
        ${body}<script>var chat = document.querySelector("codex-chat"); ${script}</script>
        <script type="module" src="${site.bridge}/embed.js"></script>`;
      return openTab(site.url, browser);
    },
  });
}
