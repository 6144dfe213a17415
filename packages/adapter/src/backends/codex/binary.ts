import { existsSync, realpathSync } from "node:fs";
import { createRequire } from "node:module";
import path from "node:path";
import { type Environment, environmentFor } from "../../child-process/environment.ts";
import { type Child, launch } from "../../child-process/launch.ts";
import type { Trace } from "../../child-process/trace.ts";
import { ageWarning } from "../../child-process/version.ts";
import { hasExecutor } from "../../contract/workspaces.ts";
import type { CodexSettings } from "./options.ts";

/** The oldest Codex on which the core test suite runs. */
const OLDEST = "0.160.0";

const VENDORS: Record<string, string> = {
  linux: "unknown-linux-musl",
  darwin: "apple-darwin",
  win32: "pc-windows-msvc",
};

/** The `binary` option, else `CODEX_PATH`, else the installed `@openai/codex`, else `codex` on the `PATH`. */
export function findCodex(binary = process.env.CODEX_PATH || undefined): string {
  if (binary === undefined) return nativeBinary(import.meta.url) ?? "codex";
  if (!existsSync(binary) || path.basename(binary) === binary) return binary;
  const file = realpathSync(binary);
  return (path.basename(file) === "codex.js" && nativeBinary(file)) || path.resolve(binary);
}

/** The npm package's command is a wrapper. It costs a Node start-up, and killing it orphans the real program. */
function nativeBinary(from: string): string | undefined {
  try {
    const wrapper = createRequire(from).resolve("@openai/codex/package.json");
    const platform = createRequire(wrapper).resolve(`@openai/codex-${process.platform}-${process.arch}/package.json`);
    const target = `${process.arch === "arm64" ? "aarch64" : "x86_64"}-${VENDORS[process.platform]}`;
    const name = process.platform === "win32" ? "codex.exe" : "codex";
    return ["bin", "codex"].map((folder) => path.join(platform, "../vendor", target, folder, name)).find(existsSync);
  } catch {
    return undefined;
  }
}

/** Codex can be told that this machine is no place for commands. It then starts no MCP server either, so the host's prevent that. */
const runsNothingHere = (settings: CodexSettings): boolean =>
  hasExecutor(settings) &&
  Object.values(settings.mcpServers).every((server) => "url" in server) &&
  !Object.keys(settings.config).some((key) => key.startsWith("mcp_servers"));

export function codexEnvironment(settings: CodexSettings) {
  return {
    ...environmentFor(settings),
    ...(runsNothingHere(settings) && { CODEX_EXEC_SERVER_URL: "none" }),
    ...(settings.home !== undefined && { CODEX_HOME: path.resolve(settings.home) }),
  };
}

export function launchCodex(
  settings: CodexSettings,
  args: string[],
  trace: Trace | undefined,
  { cwd, env, pipedKey }: { cwd?: string; env?: Environment; pipedKey?: string } = {},
): Child {
  return launch({
    name: "Codex",
    remedy: remedy(),
    file: findCodex(settings.binary),
    args,
    cwd,
    env: { ...codexEnvironment(settings), ...env },
    pipedKey,
    trace,
  });
}

function remedy(): string {
  const install = 'Install it with "npm install @openai/codex", or point CODEX_PATH or the binary option at it.';
  if (!process.env.NEXT_RUNTIME && !process.env.__NEXT_PRIVATE_STANDALONE_CONFIG) return install;
  return (
    `${install} If it is installed, Next.js has left it out: in next.config, add "codex-ag-ui" (or "@codex-ag-ui/adapter") to ` +
    'serverExternalPackages and "./node_modules/@openai/codex*/**" to outputFileTracingIncludes.'
  );
}

export function versionWarning(version: string | undefined): string | undefined {
  const warning = ageWarning("Codex", version, OLDEST);
  return warning && `${warning} CODEX_PATH or the binary option can point at a newer one.`;
}
