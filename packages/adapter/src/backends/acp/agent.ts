import path from "node:path";
import type * as acp from "@agentclientprotocol/sdk";
import { BridgeError, isOperator, type Workspace } from "@codex-ag-ui/core";
import { z } from "zod";
import { Program } from "../../child-process/program.ts";
import { ageWarning } from "../../child-process/version.ts";
import { CodingAgent } from "../../coding-agent.ts";
import type { Backend } from "../../contract/backend.ts";
import { capabilitiesOf } from "../../contract/capabilities.ts";
import { readOptions, type ShapeOf } from "../../contract/options.ts";
import {
  type ProvisionOptions,
  provisionOptions,
  provisionsFor,
  refuseOptions,
  serverSecrets,
} from "../../contract/provisions.ts";
import { sessionBackend } from "../../process-per-thread/backend.ts";
import { type SessionOptions, sessionOptions } from "../../process-per-thread/session.ts";
import { Abilities } from "./abilities.ts";
import { NO_WAY_FOR_A_KEY, requireKeyLogin, STAND_IN_KEY } from "./api-key.ts";
import { choicesIn } from "./choices.ts";
import { connect } from "./connection.ts";
import { eraseSession } from "./erase.ts";
import { loginAdvice } from "./failure.ts";
import { askingMode, requireNoReviewer } from "./modes.ts";
import { AcpSession } from "./session.ts";
import { acpSettingsIn, isGemini, oldestOf, requireOwnRulesHold, requireTrust } from "./trust.ts";

export interface AcpAgentOptions extends SessionOptions, Pick<ProvisionOptions, "mcpServers"> {
  /** The program to run. With `args`, it must speak ACP on its input and output. */
  binary: string;
  /** What to call it. Default: the program's file name. */
  name?: string;
  /** One of the agent's own session modes, which say what needs approval. Default: one that asks. */
  mode?: string;
  /** One of the models that the agent offers. A run can choose another. */
  model?: string;
  effort?: string;
}

const acpOptions = sessionOptions.extend({
  binary: z.string().min(1),
  name: z.string().min(1).optional(),
  mode: z.string().min(1).optional(),
  model: z.string().min(1).optional(),
  effort: z.string().min(1).optional(),
  mcpServers: provisionOptions.mcpServers,
} satisfies ShapeOf<AcpAgentOptions, Omit<SessionOptions, "binary">>);

/**
 * Any Agent Client Protocol agent as an AG-UI agent, with one process for each live thread.
 *
 * @example
 * const agent = new AcpAgent({ binary: "gemini", args: ["--acp"], cwd: "./repo" });
 */
export class AcpAgent extends CodingAgent {
  constructor(options: AcpAgentOptions) {
    const reason = "ACP has no way to give an agent instructions. Put them in a file that it reads, such as AGENTS.md.";
    refuseOptions(options, { instructions: reason, baseInstructions: reason });
    super(acpBackend(readOptions(acpOptions, options), options.onApproval !== undefined), options);
  }
}

function acpBackend(settings: z.output<typeof acpOptions>, hostApproves: boolean): Backend {
  const { binary, mode, model, effort, name = path.parse(binary).name } = settings;
  const command = [binary, ...settings.args];
  if (!isGemini(command)) refuseOptions(settings, { apiKey: NO_WAY_FOR_A_KEY });
  const program = new Program(
    { name, command: binary, remedy: 'Install it, or change "binary".' },
    acpSettingsIn(settings, command),
  );
  const abilities = new Abilities();
  const launch = { name, command, model, effort, abilities };
  // Only a session tells whether there is a login, and which models and commands there are.
  async function inspect(awaitsCommands: boolean, workspace?: Workspace) {
    const here = acpSettingsIn(settings, command, workspace);
    const placed = program.with(here);
    const cwd = placed.folder();
    requireTrust(here, command, cwd);
    const apiKey = settings.apiKey && STAND_IN_KEY;
    if (apiKey) requireKeyLogin(here, cwd);
    const line = (said: unknown) => abilities.commands.hear(cwd, said);
    const { child, ready, explain } = connect(placed, { ...launch, apiKey }, { line });
    const inspected = ready.then(async ({ agent, about }) => {
      abilities.initialized(about);
      const where = { cwd, mcpServers: [] };
      const session = await agent.request<acp.NewSessionResponse, acp.NewSessionRequest>("session/new", where);
      abilities.opened(choicesIn(session) ?? {});
      if (awaitsCommands) await abilities.commands.awaited(cwd);
      if (about.agentCapabilities?.sessionCapabilities?.delete)
        await agent.request("session/delete", { sessionId: session.sessionId }).catch(() => {});
      const version = about.agentInfo?.version;
      const warning = ageWarning(name, version, oldestOf(command));
      return { version, ...(warning && { warning }) };
    });
    return program.awaitAnswer(
      child,
      inspected.catch((error) => Promise.reject(explain(error))),
    );
  }
  const check = program.checker(() => inspect(false));
  async function commands(workspace: Workspace | undefined) {
    const folder = workspace?.folder ?? program.folder();
    if (!abilities.commands.in(folder)) await inspect(true, workspace);
    return abilities.commands.in(folder) ?? [];
  }
  async function erase(id: string) {
    requireTrust(settings, command, program.folder());
    return eraseSession(program, connect(program, launch), name, id);
  }
  return {
    name,
    get capabilities() {
      const { images, steers, subagents = true, choices } = abilities;
      const identity = { name, type: "acp" };
      return capabilitiesOf({
        identity,
        twoWay: true,
        approvals: true,
        commands: true,
        reasoning: true,
        images,
        subagents,
        bridge: { ...choices, steer: steers, commands: true },
      });
    },
    check,
    async login() {
      requireTrust(settings, command, program.folder());
      const { child, ready } = connect(program, launch);
      const { about } = await program.awaitAnswer(child, ready);
      throw new BridgeError("unsupported", loginAdvice(name, command, about));
    },
    async models() {
      if (!abilities.usual) await check();
      return abilities.models(model);
    },
    ...sessionBackend(program, { ...settings, erase, commands }, async ({ user, asking, apiKey, workspace }) => {
      const { mcpServers } = await provisionsFor(settings, asking);
      const here = acpSettingsIn(settings, command, workspace);
      const placed = program.with(here);
      const mustAsk = hostApproves || !isOperator(user);
      const modeFor = (current: string, offered: string[]) => {
        if (mustAsk) requireNoReviewer(mode ?? current, here, placed.folder());
        return mode ?? askingMode(current, offered, command, mustAsk);
      };
      return {
        fixed: [mcpServers, mustAsk, apiKey, placed.folderIdentity()],
        forgetful: true,
        open(context) {
          requireTrust(here, command, placed.folder());
          requireOwnRulesHold(settings, command, workspace);
          if (apiKey) requireKeyLogin(here, placed.folder());
          return new AcpSession(placed, { ...launch, apiKey, mcpServers, modeFor }, context);
        },
      };
    }),
    secrets: [...program.secrets, ...serverSecrets(settings)],
  };
}
