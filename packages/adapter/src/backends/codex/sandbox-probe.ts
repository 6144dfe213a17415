import { readFileSync } from "node:fs";
import path from "node:path";
import { scrub } from "@codex-ag-ui/core";
import { execa } from "execa";
import { makeScratch, noScratch } from "../../child-process/scratch.ts";

const REFUSED = 42;
const PROBE = `try { require("fs").writeFileSync(process.argv[1], "") } catch { process.exit(${REFUSED}) }`;

const RESTRICTION = "kernel.apparmor_restrict_unprivileged_userns";
const SYSCTLS =
  "The sandbox needs unprivileged user namespaces. Check the sysctl settings user.max_user_namespaces and " +
  "kernel.unprivileged_userns_clone.";
const UBUNTU =
  `AppArmor restricts user namespaces here (${RESTRICTION} is 1, as on Ubuntu 24.04). Install bubblewrap and load ` +
  `the profile bwrap-userns-restrict from the package apparmor-profiles, or run "sysctl -w ${RESTRICTION}=0".`;
const CONFINED =
  "This container keeps Codex from making the namespaces that its sandbox needs. Start it with " +
  '"--security-opt seccomp=unconfined --security-opt apparmor=unconfined".';
const UBUNTU_HOST =
  `This container's host restricts user namespaces (${RESTRICTION} is 1, as on Ubuntu 24.04), also for an unconfined ` +
  `container. Give it an AppArmor profile that allows "userns", or run "sysctl -w ${RESTRICTION}=0" on the host.`;
const UNCONFINED = `This container has seccomp=unconfined and apparmor=unconfined already, so look at its host. ${SYSCTLS}`;
const WITHOUT =
  'If you cannot, and all who use the agent may do all that the container can, set "sandbox" to ' +
  '"danger-full-access". An agent with "workspace": false needs no sandbox.';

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
  return noCommandRuns(result.stderr.trim() || `${result.shortMessage}`);
}

/** `said` is Codex's error. `read` gives a file of this machine, or nothing. */
export function noCommandRuns(said: string, read = readIfThere): string {
  const remedies = /bwrap|namespace/i.test(said) ? remediesFor(read) : [];
  return [`No command runs in it: ${scrub(said)}`, ...remedies].join("\n");
}

function remediesFor(read: typeof readIfThere): string[] {
  const { container, KUBERNETES_SERVICE_HOST } = process.env;
  const isMarked = ["/.dockerenv", "/run/.containerenv"].some((file) => read(file) !== undefined);
  const isRestricted = read("/proc/sys/kernel/apparmor_restrict_unprivileged_userns")?.trim() === "1";
  if (!container && !KUBERNETES_SERVICE_HOST && !isMarked) return [isRestricted ? UBUNTU : SYSCTLS];
  const isConfined =
    /^Seccomp:\s*[12]/m.test(read("/proc/self/status") ?? "") ||
    /\(enforce\)/.test(read("/proc/self/attr/current") ?? "");
  const remedies = [...(isConfined ? [CONFINED] : []), ...(isRestricted ? [UBUNTU_HOST] : [])];
  return [...(remedies.length > 0 ? remedies : [UNCONFINED]), WITHOUT];
}

function readIfThere(file: string): string | undefined {
  try {
    return readFileSync(file, "utf8");
  } catch {
    return undefined;
  }
}
