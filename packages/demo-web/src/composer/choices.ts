import type { AgentInfo, BridgeCapabilities, Model } from "@codex-ag-ui/adapter/client";
import { useEffect, useLayoutEffect, useState } from "react";
import { bridgeTo, type Server } from "../thread/bridge.ts";
import { useRemembered, useView } from "../thread/hooks.ts";
import type { OpenThread } from "../thread/open-thread.ts";
import { lastPromptIn } from "../thread/view.ts";

export type Choices = ReturnType<typeof useChoices>;

interface Given {
  server: Server;
  thread: OpenThread;
  agents: readonly AgentInfo[];
  /** The only agent to use. */
  agentId?: string;
  /** Without pickers, the agent's own settings hold. */
  pickers: boolean;
}

/** What the user has picked for the next turn, kept to what the agent can do. It is handed to the thread. */
export function useChoices({ server, thread, agents, agentId, pickers }: Given) {
  const [picked, pickAgent] = usePicked(thread, "agent");
  const threadAgent = useView(thread, (view) => view.agentId);
  const byId = (id: string | undefined) => agents.find((agent) => agent.id === id);
  const agent = agentId
    ? byId(agentId)
    : (byId(picked) ?? byId(threadAgent) ?? agents.find((one) => one.default) ?? agents[0]);
  const can: Partial<BridgeCapabilities> = agent?.capabilities.custom?.bridge ?? {};

  const models = useModels(server, pickers && agent?.ready && (can.model || can.effort) ? agent.id : undefined);
  const [modelId, pickModel] = usePicked(thread, "model", agent?.id);
  const [effortId, pickEffort] = usePicked(thread, "effort", agent?.id);
  const [mode, setMode] = usePicked(thread, "mode");
  const pickedModel = can.model ? models.find(({ id }) => id === modelId) : undefined;
  const model = pickedModel ?? models.find(({ isDefault }) => isDefault);
  const efforts = (can.effort && model?.efforts) || [];
  const effort = efforts.find((one) => one === effortId);
  const plan = Boolean(can.planMode) && mode === "plan";

  useLayoutEffect(() => {
    thread.choice = {
      agentId: agent?.id ?? agentId,
      options: { model: pickedModel?.id, effort, mode: plan ? "plan" : undefined },
      takesTools: Boolean(agent?.capabilities.tools?.clientProvided),
      takesSteering: Boolean(can.steer),
    };
  });
  return {
    agent,
    can,
    model,
    efforts,
    effort,
    plan,
    pickAgent,
    pickModel,
    pickEffort,
    setMode,
    agents: agentId ? [] : agents,
    models: can.model ? models : [],
  };
}

/**
 * An option of the thread's next turn: what was picked in this tab, or else what its last message was sent with.
 * With `carriedAs`, what is picked before the first message also holds for later new threads.
 */
function usePicked(thread: OpenThread, option: string, carriedAs?: string): [string, (value: string) => void] {
  const carries = useView(thread, (view) => view.isNew) && carriedAs !== undefined;
  const [carried, carry] = useRemembered("localStorage", `${option}:${carriedAs}`);
  // As JSON, since to pick nothing is a choice too.
  const [picked, pick] = useRemembered("sessionStorage", `picked:${option}:${thread.id}`);
  const sent = useView(thread, (view) => lastPromptIn(view)?.metadata?.options?.[option]);
  if (carries) return [carried, carry];
  return [picked ? JSON.parse(picked) : String(sent ?? ""), (value) => pick(JSON.stringify(value))];
}

function useModels(server: Server, agentId: string | undefined): Model[] {
  const [listed, setListed] = useState(new Map<string | undefined, Model[]>());
  useEffect(() => {
    if (agentId === undefined) return;
    bridgeTo(server)
      .listModels(agentId)
      .then((models) => setListed((others) => new Map(others).set(agentId, models)))
      // Without the list there is no picker, and the agent uses its own model.
      .catch(() => {});
  }, [server, agentId]);
  return listed.get(agentId) ?? [];
}
