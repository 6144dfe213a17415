import { existsSync } from "node:fs";
import path from "node:path";
import { scrub } from "@codex-ag-ui/core";
import { execa } from "execa";
import { makeScratch, noScratch } from "../../child-process/scratch.ts";

const REFUSED = 42;
const PROBE = `try { require("fs").writeFileSync(process.argv[1], "") } catch { process.exit(${REFUSED}) }`;

/**
 * Runs a command in Codex's sandbox, and has it try to write. Gives what is wrong, if anything: many containers
 * forbid what the sandbox needs.
 */
export async function probeSandbox(codex: string): Promise<string | undefined> {
  const scratch = await makeScratch().catch(noScratch);
  if (typeof scratch === "string") return scratch;
  // With an empty home, the sandbox is read-only.
  const { home, cwd, remove } = scratch;
  const probe = ["sandbox", "--", process.execPath, "-e", PROBE, path.join(cwd, "probe")];
  const result = await execa(codex, probe, { cwd, env: { CODEX_HOME: home }, reject: false, timeout: 30_000 }).finally(
    remove,
  );
  if (result.exitCode === REFUSED) return undefined;
  if (!result.failed) return "It let a command write where it may not.";
  const said = scrub(result.stderr.trim() || `${result.shortMessage}`);
  return `No command runs in it: ${said}${/bwrap|namespace/i.test(said) ? `\n${remedy()}` : ""}`;
}

function remedy(): string {
  const { container, KUBERNETES_SERVICE_HOST } = process.env;
  if (container || KUBERNETES_SERVICE_HOST || ["/.dockerenv", "/run/.containerenv"].some(existsSync)) {
    return (
      "This container keeps Codex from making the namespaces that its sandbox needs. Start it with " +
      '"--security-opt seccomp=unconfined --security-opt apparmor=unconfined". If you cannot, and all who use the agent ' +
      'may do all that the container can, set "sandbox" to "danger-full-access". An agent with "workspace": false needs no sandbox.'
    );
  }
  return (
    "The sandbox needs unprivileged user namespaces. Check the sysctl settings user.max_user_namespaces, " +
    "kernel.unprivileged_userns_clone and, on Ubuntu, kernel.apparmor_restrict_unprivileged_userns."
  );
}
