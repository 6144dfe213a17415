import type { Capabilities } from "./backend.ts";

interface Features extends Pick<Capabilities, "identity"> {
  /** It can ask for approval and call frontend tools. */
  twoWay: boolean;
  approvals: boolean;
  commands: boolean;
  images: boolean;
  reasoning: boolean;
  subagents?: boolean;
  structuredOutput?: boolean;
  bridge?: Partial<Capabilities["custom"]["bridge"]>;
}

/** AG-UI's capabilities for a program that streams tokens and works in a folder, with no sandbox of ours. */
export function capabilitiesOf({ twoWay, subagents = false, bridge, ...features }: Features): Capabilities {
  return {
    identity: features.identity,
    transport: { streaming: true },
    tools: { supported: true, clientProvided: twoWay },
    output: { structuredOutput: features.structuredOutput ?? false },
    state: { snapshots: false, deltas: twoWay },
    multiAgent: { supported: subagents, delegation: subagents },
    reasoning: { supported: features.reasoning, streaming: features.reasoning },
    multimodal: { input: { image: features.images, audio: false, video: false, pdf: true, file: true } },
    execution: { codeExecution: features.commands, sandboxed: false },
    humanInTheLoop: {
      supported: twoWay,
      interrupts: twoWay,
      approvals: features.approvals,
      interventions: bridge?.steer ?? false,
      approveWithEdits: false,
    },
    custom: {
      bridge: {
        model: false,
        effort: false,
        planMode: false,
        review: false,
        steer: false,
        fork: true,
        compact: true,
        fileSearch: true,
        serviceTier: false,
        commands: false,
        login: false,
        terminal: false,
        tokenStreaming: true,
        workspace: true,
        ...bridge,
      },
    },
  };
}
