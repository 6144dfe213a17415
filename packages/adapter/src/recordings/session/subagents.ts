import { z } from "zod";
import type { ThreadItem } from "../../backends/codex/app-server/protocol.ts";
import { codexFailure } from "../../backends/codex/failure.ts";
import type { Outcome, TurnEvent } from "../../contract/events.ts";
import { joined, parseJson, type ResponseItem } from "./records.ts";

const ending = z.union([z.object({ completed: z.string().nullable() }), z.object({ errored: z.string() })]);
const spawned = z.object({ agent_id: z.string(), nickname: z.string().nullish() });
const waited = z.object({ status: z.record(z.string(), z.unknown()) });
const notified = z.object({ agent_path: z.string().optional(), agent_id: z.string().optional(), status: z.unknown() });

/**
 * What a parent's file knows of the sub-agents of one turn: that each began, and its answer. The rest is in their own
 * files. A sub-agent's id is that of its thread.
 */
export class TurnSubagents {
  readonly #idsByPath = new Map<string, string>();
  readonly #active = new Set<string>();
  /** Reported as done. The answer follows, if the parent is still listening. */
  readonly #done = new Set<string>();

  /** Newer models: an item announces the sub-agent, and it answers with a message of its own kind. */
  activity({ id, kind, agentThreadId, agentPath }: ThreadItem & { type: "subAgentActivity" }): TurnEvent[] {
    if (kind === "completed") this.#done.add(agentThreadId);
    if (kind !== "started") return [];
    this.#idsByPath.set(agentPath, agentThreadId);
    return this.#start(agentThreadId, agentPath.split("/").at(-1), id);
  }

  message({ author, content }: ResponseItem<"agent_message">): TurnEvent[] {
    const text = joined(content);
    if (!text.startsWith("Message Type: FINAL_ANSWER")) return [];
    return this.#end(this.#idsByPath.get(author), { completed: /\nPayload:\n(.*)/s.exec(text)?.[1] ?? null });
  }

  /** Older models: the results of `spawn_agent` and `wait_agent` tell it all. */
  output(callId: string, tool: string | undefined, output: string): TurnEvent[] {
    if (tool === "spawn_agent") {
      const agent = spawned.safeParse(parseJson(output)).data;
      return agent ? this.#start(agent.agent_id, agent.nickname, callId) : [];
    }
    if (tool !== "wait_agent" && tool !== "wait") return [];
    const statuses = waited.safeParse(parseJson(output)).data?.status ?? {};
    return Object.entries(statuses).flatMap(([id, status]) => this.#end(id, status));
  }

  /** So does a message that Codex injects under the user's role. */
  notification(text: string): TurnEvent[] {
    const json = /^<subagent_notification>(.*)<\/subagent_notification>\s*$/s.exec(text)?.[1];
    const news = json === undefined ? undefined : notified.safeParse(parseJson(json)).data;
    return news ? this.#end(news.agent_path ?? news.agent_id, news.status) : [];
  }

  end(): TurnEvent[] {
    return [...this.#done].flatMap((id) => this.#end(id, { completed: null }));
  }

  #start(id: string, name: string | null | undefined, toolCallId: string): TurnEvent[] {
    if (this.#active.has(id)) return [];
    this.#active.add(id);
    return [{ type: "subagent-started", id, name: name || "agent", toolCallId }];
  }

  #end(id: string | undefined, status: unknown): TurnEvent[] {
    const end = ending.safeParse(status).data;
    if (id === undefined || !end || !this.#active.delete(id)) return [];
    const outcome: Outcome =
      "errored" in end ? { status: "failed", ...codexFailure(end.errored) } : { status: "completed" };
    const text = "completed" in end ? (end.completed ?? "") : "";
    return [
      { type: "text-done", id: `${id}/answer`, agent: id, text },
      { type: "subagent-ended", id, outcome },
    ];
  }
}
