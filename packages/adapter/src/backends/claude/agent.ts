import { type AgentCommand, BridgeError, type Model, type Workspace } from "@codex-ag-ui/core";
import { z } from "zod";
import { settingsIn } from "../../child-process/place.ts";
import { Program, remembered } from "../../child-process/program.ts";
import { leftOutNotice } from "../../child-process/trust.ts";
import { ageWarning } from "../../child-process/version.ts";
import { CodingAgent } from "../../coding-agent.ts";
import type { Backend } from "../../contract/backend.ts";
import { capabilitiesOf } from "../../contract/capabilities.ts";
import { readOptions } from "../../contract/options.ts";
import { provisionsFor, serverSecrets } from "../../contract/provisions.ts";
import { sessionBackend } from "../../process-per-thread/backend.ts";
import { offeredCommands } from "../../prompts/commands.ts";
import { hidingOwnKeys, keyed, requireKeysApply } from "./api-key.ts";
import { Control } from "./control.ts";
import { CLAUDE_LOGIN } from "./decode.ts";
import { deniedBy } from "./denied.ts";
import { eraseSession } from "./erase.ts";
import { claudeLaunch, USER_SETTINGS_ONLY } from "./launch.ts";
import { type ClaudeAgentOptions, type ClaudeSettings, claudeOptions } from "./options.ts";
import { ClaudeSession } from "./session.ts";
import { copiedRules, defaultMode, distrustOf, isTrusted } from "./settings.ts";

const CLAUDE = {
  name: "Claude Code",
  command: "claude",
  remedy: 'Install it with "npm install --global @anthropic-ai/claude-code", or set "binary".',
};

/** Older ones take a prompt that a hook has blocked for a success. Some also read any file that a message names with `@`. */
const OLDEST = "2.1.321";

/**
 * The user's own Claude Code as an AG-UI agent, with one process for each live thread.
 *
 * @example
 * const agent = new ClaudeAgent({ cwd: "./repo", permissionMode: "acceptEdits" });
 */
export class ClaudeAgent extends CodingAgent {
  constructor(options: ClaudeAgentOptions = {}) {
    const settings = readOptions(claudeOptions, options);
    super(claudeBackend({ ...settings, permissionMode: settings.permissionMode ?? defaultMode(settings) }), options);
  }
}

function claudeBackend(settings: ClaudeSettings): Backend {
  if (settings.apiKey !== undefined) requireKeysApply(settings);
  const program = new Program(CLAUDE, settings);
  const distrust = () => distrustOf(settings, program.folder());
  const sources = () => (distrust() ? [USER_SETTINGS_ONLY] : []);
  const checkProgram = program.checker(async () => {
    if (settings.apiKey !== undefined) return { version: await program.version() };
    const [version, { stdout }] = await Promise.all([program.version(), program.ask([...sources(), "auth", "status"])]);
    if (/"loggedIn":\s*false/.test(stdout))
      throw new BridgeError("not_logged_in", `Claude Code is not logged in. ${CLAUDE_LOGIN}`);
    return { version };
  });
  const settingsFor = (workspace?: Workspace) =>
    settingsIn(settings, workspace, (folder) => isTrusted(settings, folder));
  const erase = (id: string) => eraseSession(settings, id);
  function commands(workspace: Workspace | undefined) {
    const here = settingsFor(workspace);
    const placed = program.with(here);
    const sources = distrustOf(here, placed.folder()) ? [USER_SETTINGS_ONLY] : [];
    return listCommands(placed, sources);
  }
  return {
    name: CLAUDE.name,
    compacts: true,
    capabilities: capabilitiesOf({
      identity: { name: CLAUDE.name, type: "claude", provider: "Anthropic" },
      twoWay: true,
      approvals: settings.permissionMode !== "dontAsk" && settings.permissionMode !== "bypassPermissions",
      commands: !settings.disallowedTools.includes("Bash"),
      images: true,
      reasoning: true,
      subagents: true,
      structuredOutput: true,
      // Plan mode asks the client, which would let it approve what `dontAsk` refuses.
      bridge: {
        model: true,
        effort: true,
        planMode: settings.permissionMode !== "dontAsk",
        steer: true,
        commands: true,
      },
    }),
    async check() {
      const readiness = await checkProgram();
      const leftOut = leftOutNotice(CLAUDE.name, distrust()?.leftOut ?? []);
      const warning = [ageWarning(CLAUDE.name, readiness.version, OLDEST), leftOut].filter(Boolean).join("\n");
      return { ...readiness, ...(warning && { warning }) };
    },
    denied: async (workspace) => deniedBy(settingsFor(workspace), workspace.folder),
    models: remembered(() => listModels(program, sources(), settings.model ?? "default")),
    ...sessionBackend(
      program,
      { ...settings, erase, commands, tellsProcesses: true },
      async ({ options, asking, apiKey, workspace }) => {
        const provisions = await provisionsFor(settings, asking);
        const here = settingsFor(workspace);
        const placed = program.with(here);
        const cwd = placed.folder();
        const turn = { options, provisions, cwd, distrust: distrustOf(here, cwd), copied: copiedRules(here) };
        const launch = claudeLaunch(settings, turn);
        const notice = leftOutNotice(CLAUDE.name, turn.distrust?.leftOut ?? []);
        return {
          fixed: [launch, apiKey, placed.folderIdentity()],
          notice,
          open(context) {
            const keys = apiKey === undefined ? hidingOwnKeys(here) : keyed(here, apiKey);
            return new ClaudeSession(placed, launch, keys, context);
          },
        };
      },
    ),
    secrets: [...program.secrets, ...serverSecrets(settings)],
  };
}

const modelList = z.object({
  models: z.array(
    z.object({
      value: z.string(),
      displayName: z.string(),
      description: z.string().optional(),
      supportedEffortLevels: z.array(z.string()).default([]),
    }),
  ),
});

const commandList = z.object({
  commands: z.array(z.object({ name: z.string(), description: z.string(), argumentHint: z.string().optional() })),
});

function inspect(program: Program, sources: string[]): Promise<unknown> {
  const control = new Control(program, ["--strict-mcp-config", ...sources], {});
  return program.awaitAnswer(control.child, control.request({ subtype: "initialize" }));
}

async function listCommands(program: Program, sources: string[]): Promise<AgentCommand[]> {
  return offeredCommands(commandList.safeParse(await inspect(program, sources)).data?.commands ?? []);
}

async function listModels(program: Program, sources: string[], chosen: string): Promise<Model[]> {
  const about = await inspect(program, sources);
  return (modelList.safeParse(about).data?.models ?? []).map((model) => ({
    id: model.value,
    name: model.displayName,
    description: model.description,
    efforts: model.supportedEffortLevels,
    isDefault: model.value === chosen,
  }));
}
