import { digest } from "@codex-ag-ui/core";
import { z } from "zod";
import type { ThreadItem } from "../../backends/codex/app-server/protocol.ts";
import { codexFailure } from "../../backends/codex/failure.ts";
import { joined, parseJson, type ResponseItem } from "../../backends/codex/session-file/records.ts";
import type { Outcome, TurnEvent } from "../../contract/events.ts";

const ending = z.union([z.object({ completed: z.string().nullable() }), z.object({ errored: z.string() })]);
const spawned = z.object({ agent_id: z.string(), nickname: z.string().nullish() });
const waited = z.object({ status: z.record(z.string(), z.unknown()) });
const notified = z.object({ agent_path: z.string().optional(), agent_id: z.string().optional(), status: z.unknown() });

/**
 * What a parent's file knows of its sub-agents: that each began, and its answers. The rest is in their own
 * files. A sub-agent's id is that of its thread.
 */
export class Subagents {
  readonly #idsByPath = new Map<string, string>();
  /** One that has answered can be given more to do, also in a later turn. */
  readonly #known = new Map<string, { name: string; answer?: string }>();
  readonly #active = new Set<string>();
  /** Reported as done. The answer follows, if the parent is still listening. */
  readonly #done = new Set<string>();
  #answers = 0;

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
    const id = this.#idsByPath.get(author);
    if (id === undefined) return [];
    return [...this.#start(id), ...this.#end(id, { completed: /\nPayload:\n(.*)/s.exec(text)?.[1] ?? null })];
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

  /** What is owed when a turn is over. */
  end(): TurnEvent[] {
    const events = [...this.#done].flatMap((id) => this.#end(id, { completed: null }));
    this.#done.clear();
    this.#active.clear();
    return events;
  }

  #start(id: string, name?: string | null, toolCallId?: string): TurnEvent[] {
    if (this.#active.has(id)) return [];
    this.#active.add(id);
    const known = this.#known.get(id) ?? { name: name || "agent" };
    this.#known.set(id, known);
    return [{ type: "subagent-started", id, name: known.name, toolCallId }];
  }

  #end(id: string | undefined, status: unknown): TurnEvent[] {
    const end = ending.safeParse(status).data;
    const known = this.#known.get(id ?? "");
    if (id === undefined || !end || !known) return [];
    // Older files repeat a status each time that the parent asks, so only another answer shows more work.
    const answer = digest(end);
    if (!this.#active.has(id) && (answer === known.answer || ("completed" in end && !end.completed))) return [];
    const again = this.#start(id);
    known.answer = answer;
    this.#active.delete(id);
    const outcome: Outcome =
      "errored" in end ? { status: "failed", ...codexFailure(end.errored) } : { status: "completed" };
    const text = "completed" in end ? (end.completed ?? "") : "";
    return [
      ...again,
      { type: "text-done", id: `${id}/answer-${++this.#answers}`, agent: id, text },
      { type: "subagent-ended", id, outcome },
    ];
  }
}
