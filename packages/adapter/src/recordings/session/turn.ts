import { decodeItem, SUMMARY_BREAK } from "../../backends/codex/app-server/decode-item.ts";
import type { ThreadItem } from "../../backends/codex/app-server/protocol.ts";
import { readOutput } from "../../backends/codex/session-file/outputs.ts";
import { joined, type ResponseItem } from "../../backends/codex/session-file/records.ts";
import { TurnTools } from "../../backends/codex/session-file/tools.ts";
import type { Outcome, TurnEvent } from "../../contract/events.ts";
import { distinctIds, givenId } from "../../tool-calls/ids.ts";
import { withoutDirectives } from "./app-text.ts";
import type { Subagents } from "./subagents.ts";
import { Twins } from "./twins.ts";

/** A command that the user ran with `!`. */
const USER_SHELL =
  /^<user_shell_command>\n<command>\n(.{0,10000}?)\n<\/command>\n<result>\nExit code: (-?\d+)\n[^\n]*\nOutput:\n(.*)\n<\/result>/s;

/** What the agent does in one turn of a session file, with each thing said once. */
export class RecordedTurn {
  /** Older files mark neither the start of a turn nor its end. */
  marked = false;
  id: string | undefined;
  /** `asked`: nothing has happened yet. `answered`: the last thing was a message from the assistant. */
  progress: "asked" | "working" | "answered" = "asked";
  /** A reviewer's own messages are JSON, which Codex follows with a readable version. */
  reviewing = false;
  /** An error that older files report before the turn's end. */
  failure: Outcome | undefined;
  readonly #subagents: Subagents;
  readonly #tools: TurnTools;
  readonly #twins = new Twins();
  readonly #newCallId = distinctIds();
  /** The calls that have no output yet. Those that share an id get theirs in order. */
  readonly #unanswered = new Set<string>();
  #count = 0;

  constructor(subagents: Subagents, itemised: boolean) {
    this.#subagents = subagents;
    this.#tools = new TurnTools(itemised);
  }

  newId(): string {
    return `#${++this.#count}`;
  }

  fromHistory(recorded: ResponseItem, cwd: string | undefined): TurnEvent[] {
    const item = this.#withOwnId(recorded);
    this.progress = item.type === "message" ? "answered" : "working";
    switch (item.type) {
      case "message":
        return this.#once({ type: "agentMessage", id: "", text: joined(item.content) }, "history");
      case "reasoning": {
        const summary = [joined(item.summary, SUMMARY_BREAK)];
        const content = [joined(item.content)];
        return this.#once({ type: "reasoning", id: "", summary, content }, "history");
      }
      case "web_search_call":
        return this.#once(
          { type: "webSearch", id: "", query: item.action?.query ?? "", action: item.action },
          "history",
        );
      case "agent_message":
        return this.#subagents.message(item);
      case "function_call_output":
      case "custom_tool_call_output": {
        const ofScript = this.#tools.scriptOutput(item);
        if (ofScript) return ofScript;
        const id = item.call_id;
        const output = readOutput(item);
        const name = this.#tools.toolNameOf(id);
        // Codex answers a spawn in JSON, and refuses one in prose.
        if (name === "spawn_agent" && output.status === "completed" && !output.output.startsWith("{"))
          output.status = "failed";
        return [...this.#subagents.output(id, name, output.output), ...this.#tools.output(id, output)];
      }
      default:
        return this.#tools.call(item, cwd);
    }
  }

  fromUi(item: ThreadItem, cwd: string | undefined): TurnEvent[] {
    switch (item.type) {
      case "enteredReviewMode":
      case "exitedReviewMode":
        this.reviewing = item.type === "enteredReviewMode";
        return decodeItem(item, true, cwd);
      case "agentMessage":
      case "plan":
        this.progress = "answered";
        return this.#once(item, "ui");
      case "reasoning":
      case "webSearch":
      case "contextCompaction":
        return this.#once(item, "ui");
      case "subAgentActivity":
        return this.#subagents.activity(item);
      case "collabAgentToolCall":
        // The model's own call says more.
        return [];
      default:
        if (item.type === "commandExecution") this.#twins.isFirst("command", "ui");
        return this.#tools.item({ ...item, id: this.#callIdOf(item.id) }, cwd);
    }
  }

  /** Some of what Codex injects under the user's role is the only record of something that happened. */
  injected(text: string): TurnEvent[] {
    const [, command, exitCode, output] = USER_SHELL.exec(text) ?? [];
    if (command === undefined) return this.#subagents.notification(text);
    if (!this.#twins.isFirst("command", "history")) return [];
    const status = exitCode === "0" ? "completed" : "failed";
    const item = { id: this.newId(), command, status, exitCode: Number(exitCode), aggregatedOutput: output };
    return decodeItem({ type: "commandExecution", ...item }, true, undefined);
  }

  compacted(): TurnEvent[] {
    return this.#once({ type: "contextCompaction", id: "" }, "history");
  }

  /** What is owed when the turn is over, or the file is. */
  end(outcome?: Outcome): TurnEvent[] {
    return [...this.#tools.end(outcome?.status === "completed" ? "running" : "cancelled"), ...this.#subagents.end()];
  }

  #withOwnId(item: ResponseItem): ResponseItem {
    if (!("call_id" in item) || typeof item.call_id !== "string") return item;
    const isOutput = item.type.endsWith("_output");
    const id = isOutput ? this.#callIdOf(item.call_id) : this.#newCallId(item.call_id);
    if (isOutput) this.#unanswered.delete(id);
    else this.#unanswered.add(id);
    return { ...item, call_id: id };
  }

  #callIdOf(given: string): string {
    if (this.#unanswered.has(given)) return given;
    for (const id of this.#unanswered) if (givenId(id) === given) return id;
    return given;
  }

  #once(item: ThreadItem, channel: "history" | "ui"): TurnEvent[] {
    let first = true;
    if (item.type === "agentMessage" || item.type === "plan")
      first = !this.reviewing && this.#twins.isFirst("text", channel, item.text);
    if (item.type === "reasoning")
      first = this.#twins.isFirst("reasoning", channel, item.summary.join("") || item.content.join(""));
    if (item.type === "webSearch") first = this.#twins.isFirst("search", channel);
    if (item.type === "contextCompaction") first = this.#twins.isFirst("compaction", channel);
    const text = item.type === "agentMessage" && { text: withoutDirectives(item.text) };
    return first ? decodeItem({ ...item, ...text, id: this.newId() }, true, undefined) : [];
  }
}
