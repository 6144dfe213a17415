import { writeFile } from "node:fs/promises";
import { type ReviewTarget, slicesOf } from "@codex-ag-ui/core";
import type { Environment } from "../../../child-process/environment.ts";
import type { WriteFile } from "../../../child-process/scratch.ts";
import { repositoryOf } from "../../../child-process/trust.ts";
import { isAtLeast } from "../../../child-process/version.ts";
import type { TurnRequest } from "../../../contract/backend.ts";
import type { Part } from "../../../contract/events.ts";
import type { Provisions } from "../../../contract/provisions.ts";
import { wellFormedJson } from "../../../json-lines/write.ts";
import type { CodexSettings } from "../options.ts";
import { hiddenKeys } from "../setup/api-key.ts";
import { permissionConfig } from "../setup/permissions.ts";
import type { Personal } from "../setup/personal.ts";
import { developerInstructions, type Setup } from "../setup/setup.ts";
import { configFlags, merge, tableOf } from "../setup/tables.ts";
import { execKey } from "./api-key.ts";
import { execServers } from "./mcp-servers.ts";

/** In characters of base64, and so a multiple of four. */
const IMAGE_SLICE = 1024 * 1024;

interface ExecInput {
  request: TurnRequest;
  /** Their paths. */
  images: string[];
  setup: Setup;
  personal: Personal;
  provisions: Provisions;
  loginKey: string | undefined;
  /** For a schema and base instructions. */
  write: WriteFile;
}

/** The command line of one turn, and what it gets in the environment and down a pipe. */
export function execLaunch(settings: CodexSettings, turn: ExecInput) {
  const { request, images, setup, personal, provisions, loginKey, write } = turn;
  const { instructions, baseInstructions } = provisions;
  const { model = settings.model, effort = settings.effort, outputSchema, review, serviceTier } = request.options;
  const { permissions } = setup;
  const servers = execServers(provisions, setup);
  const key = request.apiKey === undefined ? undefined : execKey(request.apiKey, setup.config);
  const login: Environment = loginKey === undefined ? {} : { CODEX_API_KEY: loginKey };
  const hidden = hiddenKeys({ ...settings, env: { ...settings.env, ...login }, loginKey }, setup.config);
  const secrets = merge(servers.config, hidden, key?.config ?? {});
  const overrides = merge(setup.overrides, personal, permissionConfig(permissions), secrets, {
    // `exec` would show neither a goal's turns nor a sleep.
    features: { goals: false, sleep_tool: false },
    // Only a reviewer can approve anything here, and this keeps it from being asked.
    approval_policy: settings.approvalPolicy === "never" ? "never" : undefined,
    model_reasoning_effort: effort,
    service_tier: serviceTier,
    model_instructions_file: baseInstructions && write("instructions.md", baseInstructions),
    developer_instructions: instructions && developerInstructions(setup, instructions),
  });
  // Options of `exec` itself must come before its subcommand. With `=`, no value can be taken for a flag.
  const args = [
    "exec",
    "--json",
    "--skip-git-repo-check",
    ...("mode" in permissions ? [`--sandbox=${permissions.mode}`] : []),
    ...configFlags(overrides),
    ...(settings.profile ? [`--profile=${settings.profile}`] : []),
    ...(settings.ephemeral ? ["--ephemeral"] : []),
    ...(model ? [`--model=${model}`] : []),
    ...(outputSchema ? [`--output-schema=${write("schema.json", wellFormedJson(outputSchema))}`] : []),
    ...(review
      ? ["review", reviewFlag(review)]
      : [
          ...(request.thread ? ["resume", request.thread.id] : []),
          ...images.map((file) => `--image=${file}`),
          "--",
          "-",
        ]),
  ];
  return { args, env: { ...servers.env, ...login, ...key?.env }, pipedKey: key?.pipedKey };
}

/** `exec` takes images only as files. Gives their paths. */
export async function writeImages(prompt: Part[], write: WriteFile): Promise<string[]> {
  const files: string[] = [];
  for (const [index, part] of prompt.entries()) {
    if (part.type !== "image") continue;
    const file = write(`${index}.${part.mimeType.slice("image/".length)}`, "");
    await writeFile(file, slicesOf(part.data, IMAGE_SLICE), "base64");
    files.push(file);
  }
  return files;
}

function reviewFlag(target: ReviewTarget): string {
  if (target.type === "uncommitted") return "--uncommitted";
  if (target.type === "custom") return "-";
  return target.type === "branch" ? `--base=${target.branch}` : `--commit=${target.sha}`;
}

/**
 * An older `codex exec` that may write in a folder trusts it and saves that, unless the folder has a level of trust.
 * So it is given one. `untrusted` also leaves out AGENTS.md, and is kept for a folder that has settings to obey.
 */
export function withTrustLevel(setup: Setup, version: string | undefined, cwd = process.cwd()): Setup {
  const projects = tableOf(setup.config.projects);
  const hasLevel = [cwd, repositoryOf(cwd)?.at(-1)].some((folder) => folder && tableOf(projects[folder]).trust_level);
  if (hasLevel || isAtLeast(version, "0.177.0")) return setup;
  const trust_level = setup.leavesOut ? "untrusted" : "trusted";
  return { ...setup, overrides: merge(setup.overrides, { projects: { [cwd]: { trust_level } } }) };
}
