// What `codex-ag-ui executor` knows of Codex.
import { mkdirSync } from "node:fs";
import path from "node:path";
import type { Readable, Writable } from "node:stream";
import { BridgeError } from "@codex-ag-ui/core";
import type { FarBackend } from "../../../contract/executor.ts";
import { FarEnd } from "../../../workspace/remote/far-end.ts";
import { findCodex, launchCodex } from "../binary.ts";
import { requireIsolation } from "../isolation-probe.ts";
import { type CodexSettings, codexOptions } from "../options.ts";
import { probeSandbox } from "../sandbox-probe.ts";
import { deniedIn, type FileRules } from "../setup/denied.ts";
import { type SystemFiles, systemFiles } from "../setup/isolation.ts";
import { setupOf } from "../setup/setup.ts";

/** What the agent's commands are held to. */
export interface Terms {
  needs: "isolation" | "sandbox" | "nothing";
  rules: FileRules;
}

const NO_SANDBOX =
  "Codex's sandbox does not work on the workspace's executor. If its container is to be the sandbox, " +
  'set "sandbox" to "danger-full-access", and use no deny rules.';

/** Serves one workspace on these streams, until the server is gone. */
export function serveExecutor(input: Readable, output: Writable, dataDir: string): Promise<void> {
  return new FarEnd(farCodex(dataDir), dataDir).serve(input, output);
}

function farCodex(dataDir: string): FarBackend {
  // It needs no login and no settings, and gets none of this machine's user.
  const home = path.join(dataDir, "codex");
  const settings: CodexSettings = { ...codexOptions.omit({ sandbox: true }).parse({}), home, cwd: dataDir };
  return {
    async prepare(terms, tries): Promise<SystemFiles> {
      mkdirSync(home, { recursive: true, mode: 0o700 });
      const { needs } = terms as Terms;
      const problem = tries && needs !== "nothing" && (await probeSandbox(findCodex()));
      if (problem) throw new BridgeError("invalid_config", `${NO_SANDBOX} ${problem}`);
      if (tries && needs === "isolation") await requireIsolation(settings, setupOf(settings, []));
      return systemFiles(settings);
    },
    denied: (terms, folder) => deniedIn((terms as Terms).rules, folder),
    serve(stream) {
      const server = launchCodex(
        settings,
        ["exec-server", "--listen", "stdio", "--concurrent-requests", "8"],
        undefined,
      );
      stream.pipe(server.stdin);
      server.stdout.pipe(stream, { end: false });
      stream.once("close", () => void server.end({ graceMs: 500 }));
      void server.exited.then(({ error }) => {
        if (stream.writable) stream.end(`${JSON.stringify({ ended: error.message })}\n`);
      });
    },
    program: () => findCodex(),
  };
}
