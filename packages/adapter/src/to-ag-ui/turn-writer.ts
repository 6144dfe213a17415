import { contentToText, type Event, EventType, type Interrupt } from "@ag-ui/core";
import { type Activities, boundedJson, clip, MAX_PAYLOAD, MAX_TEXT, type McpApp, piecesOf } from "@codex-ag-ui/core";
import type { Outcome, TurnEvent, TurnEventOf } from "../contract/events.ts";
import { Sources } from "./citations.ts";
import type { ClientView } from "./client-view.ts";
import { agentImage, hasAttachments } from "./images.ts";
import { MessageWriter } from "./messages.ts";
import type { Outlet } from "./outlet.ts";
import type { Run } from "./run.ts";
import { SubagentWriter } from "./subagents.ts";
import { ToolWriter } from "./tools.ts";

/** A call that was open while its turn was dormant has outlived the sub-agent that made it. */
const isOfOpenCall = ({ type }: TurnEvent): boolean => type === "tool-output" || type === "tool-finished";

/**
 * Writes one turn as AG-UI events, into one run after another. With `Run`, it alone owns the protocol's
 * rules: what is open, unique ids, and closing everything.
 */
export class TurnWriter implements Outlet {
  readonly messages: MessageWriter;
  readonly tools = new ToolWriter(this);
  readonly #subagents: SubagentWriter;
  readonly #sources: Sources;
  /** The plan, the goal and the diff are each one activity in a run, replaced in place. */
  readonly #activities = new Map<string, { messageId: string; json: string }>();
  readonly #scope: string;
  #count = 0;
  #run: Run;
  #view: ClientView | undefined;

  /** Ids are `scope` and a counter, because a source's own ids repeat from turn to turn. */
  constructor(scope: string, run: Run, view?: ClientView) {
    this.#sources = new Sources(view?.earlier ?? []);
    this.messages = new MessageWriter(this, this.#sources);
    this.#subagents = new SubagentWriter(this, this.messages, this.tools);
    this.#scope = scope;
    this.#run = run;
    this.#view = view;
  }

  newId(): string {
    return `${this.#scope}-${++this.#count}`;
  }

  emit(event: Event, owner?: string): void {
    const attributed = owner === undefined ? event : { ...event, subagentRunId: owner };
    this.#view?.follow(attributed);
    this.#run.emit(attributed);
  }

  /** The `subagentRunId` of an event's author. */
  ownerOf({ agent }: Pick<TurnEvent, "agent">): string | undefined {
    return agent === undefined ? undefined : this.#subagents.runIdOf(agent);
  }

  write(event: TurnEvent): void {
    const owner = this.ownerOf(event);
    if (event.type === "usage") {
      this.#run.spend(event.tokens);
      if (event.agent !== undefined) this.#subagents.spend(event.agent, event.tokens);
    } else if (event.agent === undefined || owner !== undefined || isOfOpenCall(event)) {
      this.#write(event, owner);
    }
  }

  /** Closes what may not stay open when a run ends before its turn does. */
  suspend(interrupts: readonly Interrupt[] = []): void {
    this.messages.suspend();
    this.tools.suspend();
    this.#subagents.suspend(interrupts);
    this.#activities.clear();
  }

  resume(run: Run, view = this.#view): void {
    this.#run = run;
    this.#view = view;
    this.#subagents.resume();
  }

  /** Closes everything. What outlives a completed turn, such as a development server, is `running`. */
  close(outcome: Outcome): void {
    const rest = outcome.status === "completed" ? ({ status: "running" } as const) : this.#presentable(outcome);
    this.#subagents.endAll(rest);
    this.messages.suspend();
    this.tools.abandon(rest.status);
  }

  #write(event: TurnEvent, owner: string | undefined): void {
    switch (event.type) {
      case "text":
      case "reasoning":
        this.messages.append(event.type, event.id, event.delta, owner);
        break;
      case "text-done":
        this.messages.finish("text", event.id, owner, event.text, event.metadata);
        break;
      case "reasoning-done":
        this.messages.finish("reasoning", event.id, owner, event.text);
        break;
      case "text-discarded": {
        const ids = this.messages.discard(owner);
        const snapshot = ids.length > 0 && this.#view?.snapshotWithout(ids);
        if (snapshot) this.emit(snapshot);
        break;
      }
      case "user":
        this.#user(event, owner);
        break;
      case "tool-started":
        this.tools.start(event.id, event.name, event.args, owner);
        break;
      case "tool-output":
        this.tools.output(event.id, event.delta);
        break;
      case "tool-finished": {
        const { toolCallId, name } = this.tools.open.get(event.id) ?? {};
        this.tools.finish(event.id, event.result);
        if (name === "web_search") this.#sources.add(event.result, owner);
        if (event.app && toolCallId) this.#app({ ...event.app, serverHash: event.app.serverId, toolCallId }, owner);
        break;
      }
      case "command-ended": {
        const toolCallId = this.#view?.runningCall(event.args);
        const { status, exitCode } = event.result;
        const end = { status, exitCode: typeof exitCode === "number" ? exitCode : null };
        if (toolCallId !== undefined) this.#activity(this.newId(), "command_end", { toolCallId, ...end }, owner);
        break;
      }
      case "image": {
        const image = agentImage(event);
        if (typeof image === "string") this.#write({ type: "notice", kind: "unsupported", message: image }, owner);
        else if (image)
          this.#activity(this.newId(), event.generated ? "generated_image" : "viewed_image", image, owner);
        break;
      }
      case "goal":
        this.#replaceActivity("goal", { ...event.goal, objective: clip(event.goal.objective) }, owner);
        break;
      case "workspace": {
        const { status, step, ...texts } = event;
        const [command, output] = [texts.command, texts.output].map((text) => text && this.#run.presentable(text));
        this.#replaceActivity(
          "workspace",
          { status, step, ...(command && { command }), ...(output && { output }) },
          owner,
        );
        break;
      }
      case "outside-turns":
        this.#activity(this.newId(), "outside_turns", { turns: event.turns, earlier: event.earlier }, owner);
        break;
      case "summary":
        if (owner === undefined) this.messages.summary = clip(event.text);
        break;
      case "plan":
        this.#replaceActivity("plan", { steps: event.steps }, owner);
        break;
      case "diff":
        this.#replaceActivity("diff", { diff: clip(event.diff) }, owner);
        break;
      case "notice":
        this.#activity(
          this.newId(),
          "notice",
          { kind: event.kind, message: this.#run.presentable(event.message) },
          owner,
        );
        break;
      case "metadata":
        if (owner === undefined) Object.assign(this.#run.metadata, event.metadata);
        break;
      case "turn-started":
      case "thread":
        if (event.thread) this.#run.metadata.backendThreadId = event.thread.id;
        break;
      case "subagent-started":
        this.#subagents.start(event, owner);
        break;
      case "subagent-ended":
        this.#subagents.end(event.id, this.#presentable(event.outcome));
        break;
      case "raw":
        this.emit({ type: EventType.RAW, source: event.source, event: JSON.parse(boundedJson(event.event)) });
        break;
    }
  }

  /** A user message in the middle of a run. It keeps its id, which the client may have chosen. */
  #user({ id: messageId, content }: TurnEventOf<"user">, owner: string | undefined): void {
    const text = contentToText(content);
    this.emit({ type: EventType.TEXT_MESSAGE_START, messageId, role: "user" }, owner);
    for (const delta of piecesOf(text, MAX_TEXT))
      this.emit({ type: EventType.TEXT_MESSAGE_CONTENT, messageId, delta }, owner);
    this.emit({ type: EventType.TEXT_MESSAGE_END, messageId }, owner);
    if (!this.#view || !hasAttachments(content)) return;
    // Those events carry only text.
    const snapshot = this.#view.snapshotWith(messageId, content);
    const message = "The agent gets the files of this message, but they are too large to be kept in the transcript.";
    if (snapshot) this.emit(snapshot);
    else this.#write({ type: "notice", kind: "unsupported", message }, owner);
  }

  /** An app cannot work with a clipped result. */
  #app({ result, ...app }: Omit<McpApp, "result"> & Partial<McpApp>, owner: string | undefined): void {
    const message = "The tool's result is too large for its app, so that is not shown.";
    const shown = result && { ...app, result };
    if (shown && JSON.stringify(shown).length <= MAX_PAYLOAD) this.#activity(this.newId(), "mcp-apps", shown, owner);
    else this.#write({ type: "notice", kind: "unsupported", message }, owner);
  }

  #replaceActivity<Type extends "plan" | "goal" | "diff" | "workspace">(
    type: Type,
    content: Activities[Type],
    owner: string | undefined,
  ): void {
    const key = `${type}:${owner}`;
    const json = JSON.stringify(content);
    const shown = this.#activities.get(key);
    if (shown ? shown.json === json : "diff" in content && content.diff === "") return;
    const messageId = shown?.messageId ?? this.newId();
    this.#activities.set(key, { messageId, json });
    this.#activity(messageId, type, content, owner);
  }

  #activity<Type extends keyof Activities>(
    messageId: string,
    type: Type,
    content: Activities[Type],
    owner?: string,
  ): void {
    this.emit({ type: EventType.ACTIVITY_SNAPSHOT, messageId, activityType: type, content }, owner);
  }

  #presentable(outcome: Outcome): Outcome {
    return outcome.status === "failed" ? { ...outcome, message: this.#run.presentable(outcome.message) } : outcome;
  }
}
