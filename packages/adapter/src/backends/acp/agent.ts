import path from "node:path";
import type { InitializeResponse } from "@agentclientprotocol/sdk";
import { z } from "zod";
import { Program } from "../../child-process/program.ts";
import { CodingAgent } from "../../coding-agent.ts";
import type { Backend } from "../../contract/backend.ts";
import { capabilitiesOf } from "../../contract/capabilities.ts";
import { readOptions, type ShapeOf } from "../../contract/options.ts";
import { sessionBackend } from "../../process-per-thread/backend.ts";
import { type SessionOptions, sessionOptions } from "../../process-per-thread/session.ts";
import { connect } from "./connection.ts";
import { AcpSession } from "./session.ts";

export interface AcpAgentOptions extends SessionOptions {
  /** The program to run. With `args`, it must speak ACP on its input and output. */
  binary: string;
  /** What to call it. Default: the program's file name. */
  name?: string;
  /** One of the agent's own session modes, which say what needs approval. */
  mode?: string;
}

const acpOptions = sessionOptions.extend({
  binary: z.string().min(1),
  name: z.string().min(1).optional(),
  mode: z.string().min(1).optional(),
} satisfies ShapeOf<AcpAgentOptions, Omit<SessionOptions, "binary">>);

/**
 * Any Agent Client Protocol agent as an AG-UI agent, with one process for each live thread.
 *
 * @example
 * const agent = new AcpAgent({ binary: "gemini", args: ["--acp"], cwd: "./repo" });
 */
export class AcpAgent extends CodingAgent {
  constructor(options: AcpAgentOptions) {
    super(acpBackend(readOptions(acpOptions, options)), options);
  }
}

function acpBackend(settings: z.output<typeof acpOptions>): Backend {
  const { binary, mode, name = path.parse(binary).name } = settings;
  const program = new Program({ name, command: binary, remedy: 'Install it, or change "binary".' }, settings);
  /** Until the agent has said, images are passed on to its session, which leaves them out if it must. */
  let images = true;
  const onInitialized = (about: InitializeResponse) => {
    images = about.agentCapabilities?.promptCapabilities?.image === true;
  };
  return {
    name,
    get capabilities() {
      const identity = { name, type: "acp" };
      return capabilitiesOf({ identity, twoWay: true, approvals: true, commands: true, reasoning: true, images });
    },
    check: program.checker(async () => {
      const { child, ready } = connect(program, name);
      const { about } = await program.awaitAnswer(child, ready);
      onInitialized(about);
      return { version: about.agentInfo?.version };
    }),
    ...sessionBackend(program, settings, () => ({
      forgetful: true,
      open: (context) => new AcpSession(program, { name, mode, onInitialized }, context),
    })),
  };
}
