import { randomUUID } from "node:crypto";
import type * as acp from "@agentclientprotocol/sdk";
import { toFailure } from "@codex-ag-ui/core";
import type { JsonChild, Program } from "../../child-process/program.ts";
import { ThreadLostError } from "../../contract/backend.ts";
import { type Decoder, lineDecoder } from "../../contract/decoder.ts";
import type { Answer, Part, TurnEvent } from "../../contract/events.ts";
import { serveOnSocket } from "../../mcp-server/socket.ts";
import type { Session, SessionContext } from "../../process-per-thread/session.ts";
import { CANCELLED, type Connection, connect } from "./connection.ts";
import { acpDecoder } from "./decode.ts";

interface AcpLaunch {
  name: string;
  mode: string | undefined;
  onInitialized(about: acp.InitializeResponse): void;
}

type Asked = { request: acp.RequestPermissionRequest; reply(response: acp.RequestPermissionResponse): void };

/** One process of an ACP agent, with one ACP session in it. */
export class AcpSession implements Session {
  readonly child: JsonChild;
  readonly opened: Promise<void>;
  readonly #connection: Connection;
  readonly #context: SessionContext;
  readonly #cwd: string;
  readonly #asked = new Map<string, Asked>();
  #open: { agent: acp.ClientContext; sessionId: string; takesImages: boolean } | undefined;
  /** The decoder of the live turn. */
  #decode: Decoder | undefined;
  #interrupted = false;

  constructor(program: Program, launch: AcpLaunch, context: SessionContext) {
    this.#context = context;
    this.#cwd = program.folder();
    this.#connection = connect(program, launch.name, {
      line: (line, isCall) => {
        const decode = (!isCall && this.#decode) || (() => []);
        for (const event of lineDecoder(decode, "acp")(line)) {
          // Gemini CLI reports a command that it has just killed as completed.
          if (!(this.#interrupted && event.type === "tool-finished")) context.emit(event);
        }
      },
      permission: (request) => new Promise((reply) => this.#ask({ request, reply })),
    });
    this.child = this.#connection.child;
    this.opened = this.#start(launch);
  }

  prompt(parts: Part[]): void {
    if (!this.#open) return;
    const { agent, sessionId, takesImages } = this.#open;
    const { emit } = this.#context;
    const decode = acpDecoder({ cwd: this.#cwd });
    this.#decode = decode;
    this.#interrupted = false;
    emit({ type: "turn-started", thread: { id: sessionId } });
    const prompt = parts.map(
      (part): Part => (part.type === "image" && !takesImages ? { type: "text", text: NO_IMAGES } : part),
    );
    if (prompt.some((part, index) => part !== parts[index]))
      emit({ type: "notice", kind: "unsupported", message: NO_IMAGES });

    void agent
      .request<acp.PromptResponse | null, acp.PromptRequest>("session/prompt", { sessionId, prompt })
      .then(
        // A response that names no reason still ends the turn.
        (result) => decode({ result: { ...result, stopReason: String(result?.stopReason) } }),
        (error): TurnEvent[] => [
          { type: "turn-ended", outcome: { status: "failed", ...toFailure(this.#connection.explain(error)) } },
        ],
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
        id: asked.request.toolCall.toolCallId,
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

  async #start({ name, mode, onInitialized }: AcpLaunch): Promise<void> {
    const { resume, tools } = this.#context;
    const { agent, about } = await this.#connection.ready;
    onInitialized(about);
    const { loadSession, sessionCapabilities, promptCapabilities } = about.agentCapabilities ?? {};
    if (resume !== undefined && !loadSession && !sessionCapabilities?.resume)
      throw new ThreadLostError(`${name} cannot load a session.`);

    const socket = await serveOnSocket(tools);
    void this.child.exited.then(socket.close);
    const where = { cwd: this.#cwd, mcpServers: [socket.server] };
    try {
      const sessionId =
        resume ?? (await agent.request<acp.NewSessionResponse, acp.NewSessionRequest>("session/new", where)).sessionId;
      // Loading sends the whole history back, and resuming does not.
      if (resume !== undefined)
        await agent.request(sessionCapabilities?.resume ? "session/resume" : "session/load", { ...where, sessionId });
      if (mode !== undefined) await agent.request("session/set_mode", { sessionId, modeId: mode });
      this.#open = { agent, sessionId, takesImages: promptCapabilities?.image === true };
    } catch (error) {
      const failure = this.#connection.explain(error);
      throw resume !== undefined && failure.code === "backend_error" ? new ThreadLostError(failure.message) : failure;
    }
  }

  #ask(asked: Asked): void {
    const id = randomUUID();
    const events = this.#decode?.({ id, method: "session/request_permission", params: asked.request }) ?? [];
    if (!events.some(({ type }) => type === "request")) return asked.reply(CANCELLED);
    for (const event of events) {
      // Calling a frontend tool needs no approval: whether it runs is up to the frontend.
      if (event.type === "request" && event.request.kind === "tool") return choose(asked, true);
      if (event.type === "request") this.#asked.set(id, asked);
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
