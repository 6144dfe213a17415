import type * as acp from "@agentclientprotocol/sdk";
import { isObject } from "@codex-ag-ui/core";
import type { JsonChild, Program } from "../../child-process/program.ts";
import { ThreadLostError, type TurnRequest } from "../../contract/backend.ts";
import { lineDecoder } from "../../contract/decoder.ts";
import { type Answer, type Part, type TurnEvent, textPart, warning } from "../../contract/events.ts";
import { type Provisions, refuseVariables, serverFailure } from "../../contract/provisions.ts";
import { serveOnSocket } from "../../mcp-server/socket.ts";
import type { Session, SessionContext } from "../../process-per-thread/session.ts";
import type { Abilities } from "./abilities.ts";
import { type Choices, changeTo, choicesIn, modesIn } from "./choices.ts";
import { type Connection, connect, type Naming } from "./connection.ts";
import { acpDecoder } from "./decode.ts";
import { Permissions } from "./permissions.ts";
import { Subagents } from "./subagents.ts";
import { AcpTurn } from "./turn.ts";
import { strayed, unprompted } from "./unprompted.ts";

interface AcpLaunch extends Naming {
  /** The mode to change to, if any, for a session that is in this one. */
  modeFor(current: string, offered: string[]): string | undefined;
  model?: string;
  effort?: string;
  abilities: Abilities;
  mcpServers: Provisions["mcpServers"];
}

const NO_IMAGES = "An image was left out, because this agent takes none.";

/** One process of an ACP agent, with one ACP session in it. */
export class AcpSession implements Session {
  readonly child: JsonChild;
  readonly opened: Promise<void>;
  readonly #connection: Connection;
  readonly #context: SessionContext;
  readonly #launch: AcpLaunch;
  readonly #cwd: string;
  readonly #permissions: Permissions;
  readonly #subagents = new Subagents(() => this.#newDecoder());
  #open: { agent: acp.ClientContext; sessionId: string; takesImages: boolean } | undefined;
  #turn: AcpTurn | undefined;
  /** Set between two turns. `cancelled`: the agent has talked with no prompt, and has been told to stop. */
  #between: "quiet" | "cancelled" | undefined;
  #choices: Choices = {};

  constructor(program: Program, launch: AcpLaunch, context: SessionContext) {
    this.#context = context;
    this.#launch = launch;
    this.#cwd = program.folder();
    this.#permissions = new Permissions(context.emit);
    this.#connection = connect(program, launch, {
      line: (line, isCall) => this.#read(line, isCall),
      permission: (request) => new Promise((reply) => this.#permissions.ask({ request, reply }, this.#turn)),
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
    const { agent, sessionId } = this.#open;
    const { emit } = this.#context;
    const turn = new AcpTurn({
      agent,
      sessionId,
      decode: this.#newDecoder(),
      subagents: this.#subagents,
      explain: this.#connection.explain,
      emit: (event) => this.#emit(event),
    });
    this.#turn = turn;
    emit({ type: "turn-started", thread: { id: sessionId } });
    if (this.#between === "cancelled")
      emit(warning(`${this.#launch.name} went on after its last turn, with no run to show it, and was told to stop.`));
    this.#between = undefined;
    turn.prompt(this.#acceptable(parts));
  }

  steer(parts: Part[]): void {
    // The response to its prompt may be on its way to the turn.
    this.#between = undefined;
    void this.#turn?.steer(this.#acceptable(parts));
  }

  answer(requestId: string, answer: Answer): void {
    this.#permissions.answer(requestId, answer);
  }

  interrupt(): boolean {
    this.#open?.agent.notify("session/cancel", { sessionId: this.#open.sessionId }).catch(() => {});
    this.#permissions.withdrawAll();
    return this.#turn?.interrupt() ?? true;
  }

  cutOff(): TurnEvent[] {
    return this.#turn?.cutOff() ?? [];
  }

  #read(line: unknown, isCall: boolean): void {
    const { sessionId, update } = isObject(line) && isObject(line.params) ? line.params : {};
    if (isObject(update) && update.sessionUpdate === "config_option_update" && sessionId === this.#open?.sessionId)
      this.#choices = choicesIn(update) ?? this.#choices;
    if (isObject(update) && update.sessionUpdate === "subagent_update") this.#launch.abilities.subagents = true;
    if (isObject(update) && "availableCommands" in update) this.#launch.abilities.commands.hear(this.#cwd, line);
    if (this.#between) this.#hush(unprompted(update));
    // The turn learns of its prompt's end only after the lines that have come with it.
    else if (
      this.#turn?.hasMoreToDo === false &&
      isObject(line) &&
      isObject(line.result) &&
      "stopReason" in line.result
    )
      this.#between = "quiet";
    for (const event of lineDecoder(() => [], "acp")(line)) this.#context.emit(event);
    if (isCall) return;
    if (this.#turn) this.#turn.receive(line);
    // A sub-agent is announced only once, which may be as the session is loaded.
    else this.#subagents.decode(line);
  }

  #emit(event: TurnEvent): void {
    if (event.type === "subagent-ended") this.#permissions.withdrawOf(event.id);
    if (event.type === "turn-ended") {
      this.#turn = undefined;
      this.#between ??= "quiet";
      this.#permissions.withdrawAll();
    }
    this.#context.emit(event);
  }

  #newDecoder() {
    return acpDecoder({
      cwd: this.#cwd,
      explain: this.#connection.explain,
      reportsLastRequest: /\bopencode\b/.test(this.#launch.command.join(" ")),
      isOffered: (tool) => this.#context.tools.offers(tool),
    });
  }

  /** Says in the place of each image that the agent takes none. */
  #acceptable(parts: Part[]): Part[] {
    if (this.#open?.takesImages || parts.every(({ type }) => type !== "image")) return parts;
    this.#context.emit({ type: "notice", kind: "unsupported", message: NO_IMAGES });
    return parts.map((part) => (part.type === "image" ? textPart(NO_IMAGES) : part));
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
}

const pairs = (values: Record<string, string>) => Object.entries(values).map(([name, value]) => ({ name, value }));

/** The host's servers, as a session is given them. */
function acpServers(servers: Provisions["mcpServers"], about: acp.InitializeResponse): acp.McpServer[] {
  refuseVariables({ mcpServers: servers }, "$");
  return Object.entries(servers).map(([name, server]) => {
    if (!("url" in server)) return { name, command: server.command, args: server.args, env: pairs(server.env) };
    if (!about.agentCapabilities?.mcpCapabilities?.http)
      throw serverFailure(name, "this agent takes no server by HTTP. Give it a command.");
    return { type: "http", name, url: server.url, headers: pairs(server.headers) };
  });
}
