import { geminiSettingsIn } from "../../child-process/gemini-trust.ts";
import { GEMINI_RULES, requireRulesHold } from "../../child-process/path-rules.ts";
import { Program } from "../../child-process/program.ts";
import { ageWarning } from "../../child-process/version.ts";
import { CodingAgent } from "../../coding-agent.ts";
import type { Backend } from "../../contract/backend.ts";
import { capabilitiesOf } from "../../contract/capabilities.ts";
import { readOptions } from "../../contract/options.ts";
import { refuseOptions } from "../../contract/provisions.ts";
import { eraseSession } from "./erase.ts";
import { type GeminiAgentOptions, type GeminiSettings, geminiOptions } from "./options.ts";
import { geminiTurn, MAX_PROMPT_BYTES } from "./turn.ts";

const OLDEST = "0.61.0";

const GEMINI = {
  name: "Gemini CLI",
  command: "gemini",
  remedy: 'Install it with "npm install --global @google/gemini-cli", or set "binary".',
};

/**
 * The user's own Gemini CLI as an AG-UI agent, with a process for each turn. It is one-way: for approvals,
 * thoughts, images and frontend tools, run `gemini --acp` with `AcpAgent`.
 *
 * @example
 * const agent = new GeminiAgent({ cwd: "./repo", trustWorkspace: true });
 */
export class GeminiAgent extends CodingAgent {
  constructor(options: GeminiAgentOptions = {}) {
    refuseOptions(options, {
      apiKey: "Gemini CLI takes a key only from its environment, which its commands can read. Run it as an ACP agent.",
      mcpServers: "Gemini CLI takes them only from its settings files. Run it as an ACP agent.",
      ...(!options?.baseInstructions && {
        instructions: 'Gemini CLI cannot add to its own. Set "baseInstructions" too, or write a GEMINI.md.',
      }),
    });
    super(geminiBackend(readOptions(geminiOptions, options)), options);
  }
}

function geminiBackend(settings: GeminiSettings): Backend {
  const program = new Program(GEMINI, settings);
  return {
    name: GEMINI.name,
    secrets: program.secrets,
    maxPrompt: MAX_PROMPT_BYTES,
    capabilities: capabilitiesOf({
      identity: { name: GEMINI.name, type: "gemini", provider: "Google" },
      twoWay: false,
      approvals: false,
      commands: settings.approvalMode === "yolo",
      images: false,
      reasoning: false,
      bridge: { model: true },
    }),
    check: program.checker(async () => {
      const version = await program.version();
      const warning = ageWarning(GEMINI.name, version, OLDEST);
      return { version, ...(warning && { warning }) };
    }),
    startTurn(request) {
      requireRulesHold(GEMINI_RULES, settings, request.workspace);
      const here = geminiSettingsIn(settings, request.workspace);
      return geminiTurn(program.with(here), here, request);
    },
    erase: (id) => eraseSession(settings, id),
    close: () => program.close(),
  };
}
