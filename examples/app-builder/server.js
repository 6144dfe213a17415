import { execFileSync } from "node:child_process";
import { existsSync } from "node:fs";
import path from "node:path";
import { createApp, toNodeHandler } from "codex-ag-ui/server";
import express from "express";

const { PORT = 3001, DATA_DIR = "data", CODEX_AG_UI_REPOSITORY } = process.env;

/** Stands in for your own repository. */
function starterRepository() {
  const folder = path.resolve(DATA_DIR, "apps.git");
  if (existsSync(folder)) return folder;
  const git = (...args) => execFileSync("git", ["--git-dir", folder, "--work-tree", "starter", ...args]);
  execFileSync("git", ["init", "--bare", "--initial-branch=main", folder]);
  git("add", ".");
  git("-c", "user.name=App builder", "-c", "user.email=builder@localhost", "commit", "--message=Begin");
  return folder;
}

const builder = {
  cwd: "starter",
  sandbox: "isolated",
  instructions: "You build the Vite app in this folder. The user sees it live, so start no server.",
  workspace: {
    per: "thread",
    git: { url: CODEX_AG_UI_REPOSITORY ?? starterRepository() },
    setup: ["npm", "install", "--no-package-lock"],
  },
  services: { dev: { command: ["npm", "run", "dev"] } },
};
const bridge = await createApp({ dataDir: DATA_DIR, agents: { builder } });

const app = express().use("/api", toNodeHandler(bridge)).use(express.static("public"));
const server = app.listen(PORT, "127.0.0.1", (error) => {
  if (error) throw error;
  console.log(`Open http://127.0.0.1:${server.address().port}`);
});
for (const signal of ["SIGINT", "SIGTERM"]) {
  process.once(signal, () => bridge.close().then(() => server.close().closeAllConnections()));
}
