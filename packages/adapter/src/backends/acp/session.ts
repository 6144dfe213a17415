import { randomUUID } from "node:crypto";
import type * as acp from "@agentclientprotocol/sdk";
import { isObject } from "@codex-ag-ui/core";
import type { JsonChild, Program } from "../../child-process/program.ts";
import { ThreadLostError, type TurnRequest } from "../../contract/backend.ts";
import { lineDecoder, type StreamDecoder } from "../../contract/decoder.ts";
import { type Answer, type Part, type TurnEvent, warning } from "../../contract/events.ts";
import type { Provisions } from "../../contract/provisions.ts";
import { serveOnSocket } from "../../mcp-server/socket.ts";
import type { Session, SessionContext } from "../../process-per-thread/session.ts";
import type { Abilities } from "./abilities.ts";
import { type Choices, changeTo, choicesIn, modesIn } from "./choices.ts";
import { CANCELLED, type Connection, connect, type Naming } from "./connection.ts";
import { acpDecoder } from "./decode.ts";
import { acpServers } from "./mcp-servers.ts";
import { strayed, unprompted } from "./unprompted.ts";

interface AcpLaunch extends Naming {
  /** The mode to change to, if any, for a session that is in this one. */
  modeFor(current: string, offered: string[]): string | undefined;
  model?: string;
  effort?: string;
  abilities: Abilities;
  mcpServers: Provisions["mcpServers"];
}

type Asked = { request: acp.RequestPermissionRequest; reply(response: acp.RequestPermissionResponse): void };

/** One process of an ACP agent, with one ACP session in it. */
export class AcpSession implements Session {
  readonly child: JsonChild;
  readonly opened: Promise<void>;
  readonly #connection: Connection;
  readonly #context: SessionContext;
  readonly #launch: AcpLaunch;
  readonly #cwd: string;
  readonly #asked = new Map<string, Asked & { callId: string }>();
  #open: { agent: acp.ClientContext; sessionId: string; takesImages: boolean } | undefined;
  /** The decoder of the live turn. */
  #decode: StreamDecoder | undefined;
  #interrupted = false;
  /** Set between two turns. `cancelled`: the agent has talked with no prompt, and has been told to stop. */
  #between: "quiet" | "cancelled" | undefined;
  #choices: Choices = {};

  constructor(program: Program, launch: AcpLaunch, context: SessionContext) {
    this.#context = context;
    this.#launch = launch;
    this.#cwd = program.folder();
    this.#connection = connect(program, launch, {
      line: (line, isCall) => {
        const update = isObject(line) && isObject(line.params) ? line.params.update : undefined;
        if (isObject(update) && update.sessionUpdate === "config_option_update")
          this.#choices = choicesIn(update) ?? this.#choices;
        if (isObject(update) && "availableCommands" in update) launch.abilities.commands.hear(this.#cwd, line);
        if (this.#between) this.#hush(unprompted(update));
        else if (this.#decode && isObject(line) && isObject(line.result) && "stopReason" in line.result)
          this.#between = "quiet";
        const decode = (!isCall && this.#decode) || (() => []);
        for (const event of lineDecoder(decode, "acp")(line)) {
          // Gemini CLI reports a command that it has just killed as completed.
          if (!(this.#interrupted && event.type === "tool-finished")) context.emit(event);
        }
      },
      permission: (request) => new Promise((reply) => this.#ask({ request, reply })),
    });
    this.child = this.#connection.child;
    this.opened = this.#start();
  }

  /** A choice lasts for one turn, so one that is left out goes back to the usual. */
  async configure(options: TurnRequest["options"]): Promise<void> {
    const { abilities, ...launch } = this.#launch;
    const model = options.model ?? launch.model ?? this.#ifOffered("model", abilities.usual?.model?.currentValue);
    const usualEffort = () => this.#ifOffered("effort", abilities.usualEffort(this.#choices));
    // An agent may carry the last turn's effort over to another model, where it would pass for the usual one.
    if (model !== this.#choices.model?.currentValue) await this.#choose("effort", usualEffort());
    await this.#choose("model", model);
    abilities.offered(this.#choices);
    // The agent's own effort is meant for its own model. Another may not have it.
    const own = options.model === undefined ? launch.effort : this.#ifOffered("effort", launch.effort);
    await this.#choose("effort", options.effort ?? own ?? usualEffort());
  }

  prompt(parts: Part[]): void {
    if (!this.#open) return;
    const { agent, sessionId, takesImages } = this.#open;
    const { emit, tools } = this.#context;
    const { explain } = this.#connection;
    const reportsLastRequest = /\bopencode\b/.test(this.#launch.command.join(" "));
    const decode = acpDecoder({ cwd: this.#cwd, explain, reportsLastRequest, isOffered: (tool) => tools.offers(tool) });
    this.#decode = decode;
    this.#interrupted = false;
    emit({ type: "turn-started", thread: { id: sessionId } });
    if (this.#between === "cancelled")
      emit(warning(`${this.#launch.name} went on after its last turn, with no run to show it, and was told to stop.`));
    this.#between = undefined;
    const prompt = parts.map(
      (part): Part => (part.type === "image" && !takesImages ? { type: "text", text: NO_IMAGES } : part),
    );
    if (prompt.some((part, index) => part !== parts[index]))
      emit({ type: "notice", kind: "unsupported", message: NO_IMAGES });

    void agent
      .request<acp.PromptResponse | null, acp.PromptRequest>("session/prompt", { sessionId, prompt })
      .then(
        // A response that names no reason still ends the turn.
        (result) => decode({ result: { ...result, stopReason: String(result?.stopReason ?? "end_turn") } }),
        (error) => decode({ error: explain(error) }),
      )
      .then((events) => {
        this.#decode = undefined;
        this.#withdraw();
        for (const event of events) emit(event);
      });
  }

  answer(requestId: string, answer: Answer): void {
    const asked = this.#asked.get(requestId);
    if (!asked) return;
    this.#asked.delete(requestId);
    const approved = answer.kind === "approval" && answer.approved;
    // The agent will report it as a failure like any other.
    if (!approved)
      this.#context.emit({
        type: "tool-finished",
        id: asked.callId,
        result: { status: "declined" },
      });
    choose(asked, approved);
  }

  interrupt(): boolean {
    this.#interrupted = true;
    this.#open?.agent.notify("session/cancel", { sessionId: this.#open.sessionId }).catch(() => {});
    this.#withdraw();
    return true;
  }

  cutOff(): TurnEvent[] {
    return this.#decode?.end?.() ?? [];
  }

  /** An agent that acts between two turns is ended, and one that only talks is told to stop. */
  #hush(sign: ReturnType<typeof unprompted>): void {
    if (sign === "acts" && this.#open) {
      strayed.add(this.#open.sessionId);
      this.#context.end();
    } else if (sign === "talks" && this.#between === "quiet") {
      this.#between = "cancelled";
      this.interrupt();
    }
  }

  async #start(): Promise<void> {
    const { name, modeFor, abilities, mcpServers } = this.#launch;
    const { resume, tools } = this.#context;
    const { agent, about } = await this.#connection.ready;
    abilities.initialized(about);
    if (resume !== undefined && strayed.delete(resume))
      throw new ThreadLostError("It began a turn by itself, with no run to show it, and was stopped.");
    const { loadSession, sessionCapabilities, promptCapabilities } = about.agentCapabilities ?? {};
    if (resume !== undefined && !loadSession && !sessionCapabilities?.resume)
      throw new ThreadLostError(`${name} cannot load a session.`);

    const socket = await serveOnSocket(tools);
    void this.child.exited.then(socket.close);
    const where = { cwd: this.#cwd, mcpServers: [socket.server, ...acpServers(mcpServers, about)] };
    try {
      // Loading sends the whole history back, and resuming does not.
      const again = sessionCapabilities?.resume ? "session/resume" : "session/load";
      const session = await (resume === undefined
        ? agent.request<acp.NewSessionResponse, acp.NewSessionRequest>("session/new", where)
        : agent
            .request<object | null, acp.LoadSessionRequest>(again, { ...where, sessionId: resume })
            .then((told) => ({ ...told, sessionId: resume })));
      const { sessionId } = session;
      this.#choices = choicesIn(session) ?? {};
      if (resume === undefined) abilities.opened(this.#choices);
      this.#open = { agent, sessionId, takesImages: promptCapabilities?.image === true };
      const { current, offered } = modesIn(session);
      const mode = modeFor(current, offered);
      if (this.#choices.mode) await this.#choose("mode", mode);
      else if (mode !== undefined) await agent.request("session/set_mode", { sessionId, modeId: mode });
    } catch (error) {
      const failure = this.#connection.explain(error);
      throw resume !== undefined && failure.code === "backend_error" ? new ThreadLostError(failure.message) : failure;
    }
  }

  #ifOffered(name: keyof Choices, value: string | undefined): string | undefined {
    return this.#choices[name]?.options.find((option) => option.value === value)?.value;
  }

  async #choose(name: keyof Choices, value: string | undefined): Promise<void> {
    const change = value === undefined ? undefined : changeTo(this.#choices, name, value, this.#launch.name);
    if (!change || !this.#open) return;
    const { agent, sessionId } = this.#open;
    const told = await agent
      .request("session/set_config_option", { sessionId, ...change })
      .catch((error) => Promise.reject(this.#connection.explain(error)));
    this.#choices = choicesIn(told) ?? this.#choices;
  }

  #ask(asked: Asked): void {
    const id = randomUUID();
    const events = this.#decode?.({ id, method: "session/request_permission", params: asked.request }) ?? [];
    if (!events.some(({ type }) => type === "request")) return asked.reply(CANCELLED);
    for (const event of events) {
      // Calling a frontend tool needs no approval: whether it runs is up to the frontend.
      if (event.type === "request" && event.request.kind === "tool") return choose(asked, true);
      if (event.type === "request" && event.request.kind === "approval")
        this.#asked.set(id, { ...asked, callId: event.request.toolCallId ?? "" });
      this.#context.emit(event);
    }
  }

  #withdraw(): void {
    for (const { reply } of this.#asked.values()) reply(CANCELLED);
    this.#asked.clear();
  }
}

const NO_IMAGES = "An image was left out, because this agent takes none.";

/** The option that grants least. Remembering is the bridge's job, since "always" may mean far more than this call. */
function choose({ request, reply }: Asked, approved: boolean): void {
  const kinds = approved ? ["allow_once", "allow_always"] : ["reject_once"];
  const [option] = kinds.flatMap((kind) => request.options.filter((one) => one.kind === kind));
  reply(option ? { outcome: { outcome: "selected", optionId: option.optionId } } : CANCELLED);
}
