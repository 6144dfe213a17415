// Serves the demo from source. The server restarts, and the page reloads, when their files change.
// Arguments go to `serve`, but for `--port`, which is the page's.
import { once } from "node:events";
import { createServer as createListener } from "node:net";
import { homedir } from "node:os";
import path from "node:path";
import { parseArgs } from "node:util";
import { execa } from "execa";
import { createServer } from "vite";

const root = path.resolve(import.meta.dirname, "..");
const args = process.argv.slice(2);
const { port = "8787" } = parseArgs({ args, strict: false, options: { port: { type: "string" } } }).values;

// It must stay the same over restarts, so the server cannot pick it.
const probe = createListener().listen(0, "127.0.0.1");
await once(probe, "listening");
const apiPort = probe.address().port;
await once(probe.close(), "close");

const page = await createServer({
  root: path.join(root, "packages/demo-web"),
  clearScreen: false,
  server: {
    host: "127.0.0.1",
    port: Number(port),
    // All but the page and its modules. The Host header stays, so the server sees a page of its own origin.
    proxy: { "^/(?!$|\\?|src/|@|node_modules/)": { target: `http://127.0.0.1:${apiPort}` } },
  },
});
await page.listen();
console.log(page.resolvedUrls.local[0]);

// Unfinished code should not migrate the store that you use.
const store = ["--data-dir", path.join(homedir(), ".cache/codex-ag-ui/dev")];
const serve = [path.join(root, "packages/server/src/cli.ts"), "serve", "--demo", "--drain", "0", ...store];
const watch = ["watch", "--clear-screen=false", "--conditions=@codex-ag-ui/source"];
await execa("tsx", [...watch, ...serve, ...args, "--port", `${apiPort}`], {
  preferLocal: true,
  localDir: path.join(root, "test"),
  stdout: "ignore",
  // Through a pipe, so that the server does not announce its own address as the chat's.
  stderr: ["pipe", "inherit"],
  buffer: false,
  reject: false,
});
await page.close();
