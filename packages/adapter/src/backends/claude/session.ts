import { randomUUID } from "node:crypto";
import { type AgentProcess, BridgeError, isObject, MAX_TEXT } from "@codex-ag-ui/core";
import { z } from "zod";
import type { Extras, JsonChild, Program } from "../../child-process/program.ts";
import { ThreadLostError } from "../../contract/backend.ts";
import { lineDecoder, type StreamDecoder } from "../../contract/decoder.ts";
import type { Answer, Part, TurnEvent } from "../../contract/events.ts";
import { MCP_SERVER } from "../../mcp-server/names.ts";
import type { Session, SessionContext } from "../../process-per-thread/session.ts";
import { namedText } from "../../workspace/local/named-files.ts";
import { BackgroundCommands } from "./background.ts";
import { Control, type ControlRequest } from "./control.ts";
import { claudeDecoder } from "./decode.ts";
import type { ClaudeLaunch } from "./launch.ts";
import { blockIn, HOOKS, hookContext, OwnTurns } from "./own-turns.ts";
import { withAnswers } from "./questions.ts";
import { SideCalls } from "./side-calls.ts";
import type { ToolUse } from "./tools.ts";

const PLAN_SHOWN = "The user has been shown the plan and will answer in their next message. End your turn now.";

const connected = z.object({ errors: z.record(z.string(), z.string()) }).catch({ errors: {} });

const permission = z.object({ tool_name: z.string(), input: z.looseObject({}) });

const hookCall = z.object({ callback_id: z.string(), input: z.object({ prompt: z.string().default("") }) });

/** The lines that tell what the process has taken on. */
const progress = z.discriminatedUnion("type", [
  z.object({ type: z.literal("user"), uuid: z.string() }),
  z.object({ type: z.literal("command_lifecycle"), command_uuid: z.string(), state: z.string() }),
  z.object({
    type: z.literal("system"),
    subtype: z.enum(["task_started", "task_updated", "task_notification"]),
    task_id: z.string(),
    is_backgrounded: z.boolean().optional(),
    patch: z.object({ is_backgrounded: z.boolean().optional() }).optional(),
  }),
]);

/** One Claude Code process. Frontend tools reach it by MCP messages on its own input and output. */
export class ClaudeSession implements Session {
  readonly child: JsonChild;
  readonly opened: Promise<unknown>;
  readonly #control: Control;
  readonly #context: SessionContext;
  readonly #decoder: StreamDecoder;
  readonly #asked = new Map<string, ToolUse>();
  /** The user's messages that Claude Code has queued. It takes another turn for them, so our turn goes on. */
  readonly #unread = new Set<string>();
  /** The ids of the steering messages that it has not echoed. It echoes none that a hook blocks. */
  readonly #steered = new Map<string, string>();
  /** It says when it takes up a message. Older versions only echo one, and never a command. */
  #reportsQueue = false;
  /** The commands and sub-agents that this turn has left running in the background. */
  readonly #tasks = new Set<string>();
  readonly #turns = new OwnTurns();
  readonly #background: BackgroundCommands;

  constructor(program: Program, launch: ClaudeLaunch, keys: Extras, context: SessionContext) {
    const { args, variables, initialize, servers } = launch;
    const { resume, tools } = context;
    const cwd = program.folder();
    this.#context = context;
    this.#background = new BackgroundCommands((file) => namedText(cwd, file, 4 * MAX_TEXT));
    const sideCalls = new SideCalls(resume !== undefined);
    this.#decoder = claudeDecoder({ cwd, hosted: true, read: (file) => namedText(cwd, file, 4 * MAX_TEXT) }, sideCalls);
    this.#control = new Control(
      program,
      resume === undefined ? args : [...args, `--resume=${resume}`],
      { request: (id, request) => this.#request(id, request), line: (line) => this.#line(line) },
      { ...keys, defaults: variables },
    );
    this.child = this.#control.child;
    tools.send = (message) => this.#control.tell({ subtype: "mcp_message", server_name: MCP_SERVER, message });
    const initialized = this.#control.request({ subtype: "initialize", hooks: HOOKS, ...initialize }).catch((error) => {
      const lost = resume !== undefined && /No conversation found.*|.*--resume.*/.exec(error.message);
      throw lost ? new ThreadLostError(lost[0]) : error;
    });
    this.opened = servers ? initialized.then(() => this.#connect(servers)) : initialized;
  }

  get hasUnread(): boolean {
    return this.#unread.size > 0;
  }

  get processes(): AgentProcess[] {
    return this.#background.running;
  }

  endProcess(id: string): Promise<unknown> {
    return this.#control.request({ subtype: "stop_task", task_id: id });
  }

  prompt(parts: Part[], isCommand: boolean): void {
    this.#tasks.clear();
    this.#unread.clear();
    this.#steered.clear();
    this.#turns.begin();
    this.#send(parts, isCommand);
  }

  steer(parts: Part[], messageId: string): void {
    this.#steered.set(this.#send(parts, false), messageId);
  }

  cutOff(): TurnEvent[] {
    return this.#decoder.end?.().filter(({ type }) => type === "tool-started") ?? [];
  }

  abandon(): TurnEvent[] {
    return this.#background.abandon();
  }

  answer(requestId: string, answer: Answer): void {
    const use = this.#asked.get(requestId);
    if (use && this.#asked.delete(requestId)) this.#control.respond(requestId, decisionOf(use, answer));
  }

  /** An interrupt neither drops queued messages nor ends what runs in the background. */
  interrupt(): boolean {
    if (this.#unread.size > 0 || this.#tasks.size > 0) return false;
    this.#control.tell({ subtype: "interrupt" });
    return true;
  }

  #send(parts: Part[], isCommand: boolean): string {
    const content = parts.map((part) =>
      part.type === "text"
        ? part
        : { type: "image", source: { type: "base64", media_type: part.mimeType, data: part.data } },
    );
    const uuid = randomUUID();
    if (!isCommand || this.#reportsQueue) this.#unread.add(uuid);
    // `client_composed`: "@/some/file" in a message is text, and no order to read that file. Nor is "/name" a command.
    this.child.send({ type: "user", uuid, client_composed: !isCommand, message: { role: "user", content } });
    return uuid;
  }

  async #connect(servers: object): Promise<void> {
    const { errors } = connected.parse(await this.#control.request({ subtype: "mcp_set_servers", servers }));
    const [failed] = Object.entries(errors);
    if (failed) throw new BridgeError("backend_error", `The MCP server ${failed[0]} did not start: ${failed[1]}`);
  }

  #request(id: string, request: ControlRequest): void {
    if (request.subtype === "mcp_message") {
      const reply = (mcp_response: object) => this.#control.respond(id, { mcp_response });
      // It waits for a response even to a notification.
      if (!this.#context.tools.receive(request.message, reply)) reply({ jsonrpc: "2.0", id: 0, result: {} });
      return;
    }
    const hook = request.subtype === "hook_callback" ? hookCall.safeParse(request).data : undefined;
    if (hook?.callback_id === "prompt") return this.#control.respond(id, this.#turns.judge(hook.input.prompt));
    // A compaction has summarised the briefing away.
    if (hook) return this.#control.respond(id, hookContext("SessionStart", this.#context.briefing()));
    const asked = request.subtype === "can_use_tool" ? permission.safeParse(request).data : undefined;
    if (!asked) this.#control.refuse(id, `This host does not handle ${request.subtype}.`);
    else if (asked.tool_name === "ExitPlanMode") this.#control.respond(id, { behavior: "deny", message: PLAN_SHOWN });
    else this.#asked.set(id, { name: asked.tool_name, input: asked.input });
  }

  #line(line: unknown): void {
    const step = progress.safeParse(line).data;
    if (step?.type === "user") for (const waiting of [this.#unread, this.#steered]) waiting.delete(step.uuid);
    this.#reportsQueue ||= step?.type === "command_lifecycle";
    if (step?.type === "command_lifecycle" && step.state !== "queued") this.#unread.delete(step.command_uuid);
    if (step?.type === "system") {
      const inBackground =
        step.subtype === "task_started" ? step.is_backgrounded !== false : step.patch?.is_backgrounded;
      if (inBackground) this.#tasks.add(step.task_id);
      if (step.subtype === "task_notification") this.#tasks.delete(step.task_id);
    }

    const told = isObject(line) ? [...this.#turns.read(line), ...this.#blockedBy(line)] : [];
    if (isObject(line)) this.#context.report(this.#background.read(line));
    for (const event of [...told, ...lineDecoder(this.#decoder, "claude")(line)]) {
      this.#background.follow(event);
      if (event.type === "request-withdrawn") this.#asked.delete(event.id);
      const goesOn = event.type === "turn-ended" && event.outcome.status === "completed" && this.#unread.size > 0;
      if (!goesOn) this.#context.emit(event.type === "turn-ended" ? this.#turns.end(event) : event);
    }
  }

  #blockedBy(line: Record<string, unknown>): TurnEvent[] {
    const taken = blockIn(line) ? [...this.#steered].filter(([uuid]) => !this.#unread.has(uuid)) : [];
    return taken.map(([, id]) => ({ type: "steer-blocked", id }));
  }
}

function decisionOf(use: ToolUse, answer: Answer): object {
  if (answer.kind === "approval" && answer.approved) return { behavior: "allow", updatedInput: use.input };
  if (answer.kind === "input" && answer.value !== undefined)
    return { behavior: "allow", updatedInput: withAnswers(use, answer.value) };
  const reason = answer.kind === "approval" && answer.reason;
  return { behavior: "deny", message: reason ? `The user declined: ${reason}` : "The user declined." };
}
