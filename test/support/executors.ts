// Three ways to an executor: the built command, the same over a real sshd, and one in this process.
import { once } from "node:events";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { userInfo } from "node:os";
import path from "node:path";
import { PassThrough } from "node:stream";
import { serveExecutor } from "@codex-ag-ui/adapter/internal";
import { step } from "@codex-ag-ui/adapter/testing";
import { execa, execaSync } from "execa";
import { expect, onTestFinished, vi } from "vitest";
import { CLI } from "./build.ts";
import { realCodex } from "./codex.ts";

export const executorCommand = (dataDir) => [process.execPath, CLI, "executor", "--data-dir", dataDir];

/** The pids of the executors that have this data folder. */
export function executorsOf(dataDir) {
  const pattern = `^${process.execPath} .* executor --data-dir ${dataDir}$`;
  return execaSync("pgrep", ["-f", pattern], { reject: false, lines: true }).stdout.filter(Boolean).map(Number);
}

/** A pair of streams with `serve` at their far end. It saves the start of a process. */
export function pipeTo(serve) {
  const [readable, writable] = [new PassThrough(), new PassThrough()];
  serve(writable, readable).then(() => readable.end());
  return { readable, writable };
}

export const inProcess = (dataDir) => () => pipeTo((input, output) => serveExecutor(input, output, dataDir));

/**
 * A real Codex for agents with executors, whose data folder is `far`. Its model runs a prompt that starts with `$ `,
 * and asks to run one that starts with `# `. Any other prompt gets the replies that are enqueued.
 */
export async function codexWithExecutor({ workspace, ...options } = {}) {
  const script = ({ prompt, results }) => {
    if (!/^[$#] /.test(prompt)) return undefined;
    if (results.length > 0) return step.say("Done.");
    return step.shell(prompt.slice(2), prompt.startsWith("#") ? { escalate: "It needs to." } : {});
  };
  const codex = await realCodex({ toolStyle: "direct", script, ...options });
  const root = path.dirname(codex.cwd);
  const far = path.join(root, "far");
  // An executor's commands have its own environment, and no shell of theirs is to read the user's profile.
  vi.stubEnv("HOME", path.join(root, "far-home"));
  (options.defer ?? onTestFinished)(() => vi.unstubAllEnvs());
  const newAgent = ({ workspace: own, ...more } = {}) =>
    codex.newAgent({
      dataDir: path.join(root, "data"),
      checkpoints: true,
      ...more,
      workspace: { per: "thread", executor: inProcess(far), executorTimeoutMs: 60_000, ...workspace, ...own },
    });
  return { ...codex, root, far, newAgent, agent: newAgent() };
}

async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return port;
}

/**
 * Debian's sshd on loopback, in a mount namespace of its own where `disk` is another disk. So nothing outside sees
 * those files. It needs root. Gives the start of a command that runs something there.
 */
export async function startSshd(folder, disk, defer = onTestFinished) {
  const at = (name) => path.join(folder, name);
  for (const one of [folder, disk]) mkdirSync(one, { recursive: true });
  for (const key of ["host", "user"]) await execa("ssh-keygen", ["-q", "-t", "ed25519", "-N", "", "-f", at(key)]);
  const port = await freePort();
  writeFileSync(at("known"), `[127.0.0.1]:${port} ${readFileSync(at("host.pub"))}`);
  const settings = [`ListenAddress 127.0.0.1:${port}`, `HostKey ${at("host")}`, `AuthorizedKeysFile ${at("user.pub")}`];
  const plain = ["PidFile none", "StrictModes no", "UsePAM no", "PermitUserRC no", `SetEnv HOME=${disk}`];
  writeFileSync(at("config"), [...settings, ...plain].join("\n"));
  const script =
    'mount -t tmpfs far "$0" && mount -t tmpfs run /run && mkdir /run/sshd && exec /usr/sbin/sshd -D -e -f "$1"';
  const sshd = execa("unshare", ["--mount", "sh", "-c", script, disk, at("config")], { reject: false, buffer: false });
  defer(() => void sshd.kill());
  let said = "";
  sshd.stderr.on("data", (text) => (said += text));
  await expect.poll(() => said).toContain("listening");
  const options = ["BatchMode=yes", "IdentitiesOnly=yes", "IdentityAgent=none", `UserKnownHostsFile=${at("known")}`];
  const flags = ["-F", "none", "-i", at("user"), "-p", String(port), ...options.map((one) => `-o${one}`)];
  return ["ssh", ...flags, `${userInfo().username}@127.0.0.1`];
}
