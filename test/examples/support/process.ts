import { existsSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { execa } from "execa";

export const folderOf = (example) => fileURLToPath(new URL(`../../../examples/${example}`, import.meta.url));

if (!existsSync(folderOf("node_modules/codex-ag-ui")))
  throw new Error("The examples are not installed. Run: npm run setup && npm --prefix examples run setup");

export const GUARD = new URL("loopback-only.mjs", import.meta.url).href;

/** Runs Node in an example's folder, with none of this process's keys and no way off loopback. */
export const node = (example, args, { env, ...options } = {}) =>
  execa(process.execPath, ["--import", GUARD, ...args], {
    cwd: folderOf(example),
    extendEnv: false,
    env: { PATH: process.env.PATH, ...env },
    reject: false,
    ...options,
  });

export async function build(example, args = [], env = {}) {
  const { failed, stderr } = await node(example, [folderOf("node_modules/vite/bin/vite.js"), "build", ...args], {
    env,
  });
  if (failed) throw new Error(stderr);
}

/** Waits for a server to print its URL. `errors` is what it has written to stderr since the last call. */
export async function listening(child) {
  let stderr = "";
  child.stderr.on("data", (chunk) => (stderr += chunk));
  const url = await new Promise((resolve, reject) => {
    child.stdout.on("data", (chunk) => {
      const [found] = /http:\/\/127\.0\.0\.1:\d+/.exec(chunk) ?? [];
      if (found) resolve(found);
    });
    child.then(() => reject(new Error(`The server ended before it listened.\n${stderr}`)));
  });
  return {
    url,
    errors() {
      const text = stderr;
      stderr = "";
      return text;
    },
    async close() {
      child.kill();
      await child;
    },
  };
}
