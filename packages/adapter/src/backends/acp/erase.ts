import { BridgeError } from "@codex-ag-ui/core";
import type { Program } from "../../child-process/program.ts";
import type { Connection } from "./connection.ts";

/** Resolves to whether the session existed. ACP does not tell, so that is assumed unless the agent says otherwise. */
export function eraseSession(program: Program, { child, ready, explain }: Connection, name: string, sessionId: string) {
  const erased = ready.then(async ({ agent, about }) => {
    if (!about.agentCapabilities?.sessionCapabilities?.delete)
      throw new BridgeError("unsupported", `${name} cannot delete its sessions.`);
    await agent.request("session/delete", { sessionId });
    return true;
  });
  const explained = erased.catch((error) => {
    const failure = explain(error);
    if (failure.code === "backend_error" && /not found|no rollout/i.test(failure.message)) return false;
    throw failure;
  });
  return program.awaitAnswer(child, explained);
}
