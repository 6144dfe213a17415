// Builds the packages when npm installs this repository from a git URL, or packs it.
import { execSync } from "node:child_process";

// pnpm runs this script after every install, the one below included.
const underPnpm = /pnpm/.test(process.env.npm_execpath?.split(/[\\/]/).at(-1) ?? "");
// For a git URL, npm runs it twice: while it installs the clone's dependencies, and when it packs the clone.
const installingClone = "_PACOTE_NO_PREPARE_" in process.env;

if (!underPnpm && !installingClone) {
  // CI lets pnpm replace npm's node_modules without asking. The other two would carry over from `npm install -g`.
  const env = { ...process.env, CI: "true", npm_config_global: "false", npm_config_location: "project" };
  execSync("npm run setup", { env, stdio: ["ignore", 2, 2] });
}
