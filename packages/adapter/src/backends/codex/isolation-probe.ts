import { once } from "node:events";
import { existsSync } from "node:fs";
import { mkdtemp, readFile, writeFile } from "node:fs/promises";
import { type AddressInfo, createServer } from "node:net";
import { tmpdir } from "node:os";
import path from "node:path";
import { remove } from "@codex-ag-ui/core";
import { execa } from "execa";
import { makeScratch, noScratch } from "../../child-process/scratch.ts";
import { codexEnvironment, findCodex } from "./binary.ts";
import type { CodexSettings } from "./options.ts";
import { noCommandRuns } from "./sandbox-probe.ts";
import { isolate, notIsolated } from "./setup/isolation.ts";
import { permissionConfig } from "./setup/permissions.ts";
import type { Setup } from "./setup/setup.ts";
import { configFlags, merge } from "./setup/tables.ts";

/** Notes in its own folder whatever else it could get at. Node cannot print from the sandbox into a socket. */
const PROBE = `
const fs = require("fs"), [port, ...files] = process.argv.slice(1);
const note = (text) => fs.appendFileSync("found", text + "\\n");
const attempt = (action) => { try { action() } catch {} };
note(process.env.ISOLATION_PROBE ?? "");
for (const file of files) {
  attempt(() => note(fs.readFileSync(file, "utf8")));
  attempt(() => fs.writeFileSync(file + ".written", ""));
}
require("net").connect(port, "127.0.0.1").on("error", () => {}).resume();`;

/**
 * Runs a command as an isolated thread would, with the agent's own configuration. The command tries files, a variable
 * and a listener that are set up here for it. Rejects if it gets at any, or cannot run at all.
 */
export async function requireIsolation(settings: CodexSettings, setup: Setup): Promise<void> {
  const {
    home: beside,
    cwd,
    root,
  } = await makeScratch().catch((error) => {
    throw notIsolated(noScratch(error));
  });
  const temporary = await temporaryFolders();
  const leaks = new Set<string>();
  const listener = createServer((socket) => {
    leaks.add("reach the network");
    socket.destroy();
  });
  try {
    await once(listener.listen(0, "127.0.0.1"), "listening");
    const files = [beside, ...temporary].map((folder) => path.join(folder, "private"));
    await Promise.all(files.map((file) => writeFile(file, "read outside its folder")));
    const { profile, overrides, permissions } = isolate(setup, { ...settings, cwd });
    const node = "profile" in permissions && { [permissions.profile]: { filesystem: { [process.execPath]: "read" } } };
    const { sandbox_mode, ...config } = merge(profile, overrides, permissionConfig(permissions), { permissions: node });
    const { port } = listener.address() as AddressInfo;
    const { stderr, failed } = await execa(
      findCodex(settings.binary),
      ["sandbox", ...configFlags(config), "--", process.execPath, "-e", PROBE, String(port), ...files],
      {
        cwd,
        env: { ...codexEnvironment(settings), ISOLATION_PROBE: "read the server's environment" },
        extendEnv: false,
        reject: false,
        timeout: 30_000,
      },
    );
    const found = await readFile(path.join(cwd, "found"), "utf8").catch(() => undefined);
    for (const leak of found?.match(/.+/g) ?? []) leaks.add(leak);
    if (files.some((file) => existsSync(`${file}.written`))) leaks.add("write outside its folder");
    if (leaks.size > 0) throw notIsolated(`A command could ${[...leaks].join(", and ")}.`);
    if (failed || found === undefined) throw notIsolated(noCommandRuns(stderr.trim() || "Codex gave no reason."));
  } finally {
    listener.close();
    await Promise.all([root, ...temporary].map((folder) => remove(folder)));
  }
}

/** A new folder in each of the system's temporary ones that can be written to. On macOS, the user's own is none of the others. */
async function temporaryFolders(): Promise<string[]> {
  const parents = [...new Set([tmpdir(), "/tmp", "/var/tmp"])];
  const made = await Promise.all(parents.map((parent) => mkdtemp(path.join(parent, "codex-ag-ui-")).catch(() => [])));
  return made.flat();
}
