// One exchange with a remote repository. It takes place in a new repository of the server's own, which no agent has touched.
import { mkdir, mkdtemp, readdir, stat } from "node:fs/promises";
import path from "node:path";
import { BridgeError, remove, scrub } from "@codex-ag-ui/core";
import { tooMuchHistory } from "../local/clone/packs.ts";
import { diskUseOf } from "../local/disk-use.ts";
import { runCommand } from "../local/folders/command.ts";
import { Git, makeOwnRepository, NO_HOOKS, usersEnvironment } from "../local/git.ts";
import type { Watching } from "../workspace.ts";
import type { Address } from "./address.ts";

const LOOK_MS = 200;
/** A remote repository's own hooks may think for a while. */
const SILENT_MS = 120_000;
/** No transfer lasts this long, so one that is still there was left by a crash. */
const STALE_MS = 3 * 3_600_000;
const KEPT_OUTPUT = 64 * 1024;

const NOISE = /^(remote: )?(hint:|$)|\d+% \(\d+\/\d+\)|, done\.$|^(remote: )?Total \d|^Delta compression|^To |^From /;

/** Where the server's repositories are made, and how much one may take in. */
export interface Transfers {
  /** It is not the temporary folder, where Codex's sandbox lets commands write. */
  directory: string;
  maxBytes: number;
}

export class Transfer {
  readonly repository: string;
  /** For all that needs no remote repository. */
  readonly git: Git;
  readonly #address: Address;
  readonly #maxBytes: number;
  readonly #watching: Watching;

  private constructor(repository: string, address: Address, maxBytes: number, watching: Watching) {
    this.repository = repository;
    this.git = Git.own(repository, repository, watching.signal).patient();
    this.#address = address;
    this.#maxBytes = maxBytes;
    this.#watching = watching;
  }

  /** Its repository lasts until `work` has settled. */
  static async use<T>(transfers: Transfers, address: Address, watching: Watching, work: (one: Transfer) => Promise<T>) {
    await sweepTransfers(transfers);
    await mkdir(transfers.directory, { recursive: true, mode: 0o700 });
    const repository = await mkdtemp(transfers.directory + path.sep);
    try {
      await makeOwnRepository(repository);
      return await work(new Transfer(repository, address, transfers.maxBytes, watching));
    } finally {
      await remove(repository).catch(() => {});
    }
  }

  /** Runs git with the operator's settings, such as a proxy or an SSH key. Gives what it has said, with no credentials. */
  async exchange(command: string[], refspecs: string[], settings: [string, string][] = []) {
    const { url, variables, secrets } = this.#address;
    const config = [...settings, ...this.#address.settings].flatMap(([name, value]) => ["-c", `${name}=${value}`]);
    const only = { GIT_DIR: this.repository, GIT_ALLOW_PROTOCOL: "https:http:ssh:git:file" };
    const env = { ...usersEnvironment(), ...variables, ...only };
    let output = "";
    const guard = this.#guard();
    const onOutput = (text: string) => {
      output = (output + text).slice(-KEPT_OUTPUT);
      guard.heard();
    };
    const program = ["git", ...NO_HOOKS, ...config, ...command, "--", url, ...refspecs];
    try {
      const { code, error } = await runCommand(program, { cwd: this.repository, env, signal: guard.signal, onOutput });
      if (error.code === "binary_not_found") throw error;
      const lines = scrub(output, secrets).split(/[\r\n]+/);
      return { isDone: code === 0, lines: lines.map((line) => line.trim()).filter((line) => !NOISE.test(line)) };
    } finally {
      guard.end();
    }
  }

  /** Aborts if the remote repository falls silent, or sends too much. */
  #guard() {
    const { signal, onProgress } = this.#watching;
    const stop = new AbortController();
    const silent = `The repository has not answered for ${SILENT_MS / 1000} seconds.`;
    const silence = setTimeout(() => stop.abort(new BridgeError("workspace_failed", silent)), SILENT_MS);
    const looking = setInterval(async () => {
      const { bytes } = await diskUseOf([path.join(this.repository, "objects")]);
      if (bytes > this.#maxBytes) stop.abort(tooMuchHistory(this.#maxBytes));
    }, LOOK_MS);
    return {
      signal: signal ? AbortSignal.any([signal, stop.signal]) : stop.signal,
      heard() {
        silence.refresh();
        onProgress?.();
      },
      end() {
        clearTimeout(silence);
        clearInterval(looking);
      },
    };
  }
}

/** Deletes what a crash has left. */
async function sweepTransfers({ directory }: Transfers): Promise<void> {
  for (const name of await readdir(directory).catch(() => [])) {
    const found = await stat(path.join(directory, name)).catch(() => undefined);
    if (found && found.mtimeMs < Date.now() - STALE_MS) await remove(path.join(directory, name)).catch(() => {});
  }
}
