import { CodingAgent } from "@codex-ag-ui/adapter";
import type { AgentEntry } from "../options.ts";

export async function isOpenToVisitors({ agent, visitors }: AgentEntry): Promise<boolean> {
  return visitors ?? (CodingAgent.is(agent) && (await agent.getCapabilities()).custom?.bridge?.workspace === false);
}
