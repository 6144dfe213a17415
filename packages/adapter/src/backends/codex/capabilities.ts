import type { Capabilities } from "../../contract/backend.ts";
import { hasExecutor } from "../../contract/workspaces.ts";
import type { CodexSettings } from "./options.ts";

export function codexCapabilities(settings: CodexSettings): Capabilities {
  const { transport, sandbox, approvalPolicy, isolated } = settings;
  const workspace = settings.workspace !== false;
  const isLocal = settings.url === undefined;
  const usesLogin = settings.apiKey === undefined;
  // An agent for strangers has none of the operator's skills, and the terminal would lift its limits.
  const isOperators = workspace && !isolated;
  const twoWay = transport === "app-server";
  const subagents = twoWay && workspace && !isolated;
  const takesFiles = Boolean(workspace) && settings.url === undefined;
  return {
    identity: { name: "Codex", type: "codex", provider: "OpenAI", metadata: { transport } },
    transport: { streaming: true },
    tools: { supported: true, parallelCalls: true, clientProvided: twoWay },
    output: { structuredOutput: true },
    state: { snapshots: false, deltas: twoWay },
    multiAgent: { supported: subagents, delegation: subagents },
    reasoning: { supported: true, streaming: twoWay },
    multimodal: { input: { image: true, audio: false, video: false, pdf: takesFiles, file: takesFiles } },
    execution: { codeExecution: workspace, sandboxed: sandbox !== "danger-full-access" },
    humanInTheLoop: {
      supported: twoWay,
      interrupts: twoWay,
      approvals: twoWay && workspace && approvalPolicy !== "never",
      interventions: twoWay,
      approveWithEdits: false,
    },
    custom: {
      bridge: {
        model: true,
        effort: true,
        planMode: twoWay,
        review: workspace,
        steer: twoWay,
        fork: true,
        compact: true,
        serviceTier: true,
        commands: isOperators,
        // An attached app-server's files and login are on its own machine.
        fileSearch: workspace && isLocal,
        login: isLocal && usesLogin,
        terminal: isOperators && isLocal && usesLogin && !settings.ephemeral && !hasExecutor(settings),
        tokenStreaming: twoWay,
        workspace,
        ...(isolated && { isolated }),
      },
    },
  };
}
