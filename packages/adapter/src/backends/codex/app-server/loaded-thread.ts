import type { BackendThread, BridgeError } from "@codex-ag-ui/core";
import { z } from "zod";
import type { TurnRequest } from "../../../contract/backend.ts";
import type { TurnEvent } from "../../../contract/events.ts";
import type { Provisions } from "../../../contract/provisions.ts";
import type { CodexSettings } from "../options.ts";
import { shellResult } from "../tools.ts";
import { Activity } from "./activity.ts";
import { FamilyDecoder } from "./decode.ts";
import type { results, ServerNotification, ServerRequest } from "./protocol.ts";

export type ThreadInfo = z.infer<typeof results.thread>;

/**
 * What the link keeps about a thread. `declared` are its first tools. `model` and `effort` are those that it began with:
 * Codex reports only its latest turn's, which one run may have chosen for itself.
 */
export const threadMemo = z.object({
  declared: z.array(z.string()),
  model: z.string(),
  effort: z.string().optional(),
  /** The digest of the instructions that the model has, and whether it has had others. */
  instructions: z.string().optional(),
  revised: z.boolean().optional(),
  /** Whether it has had other tools than the declared ones, and how often a live turn has been briefed anew. */
  retooled: z.boolean().optional(),
  edition: z.number().optional(),
  /** The latest turn that the client knows of, and the latest that was made elsewhere. */
  lastTurn: z.string().optional(),
  outside: z.string().optional(),
  /** The commands that its turns have left running. */
  running: z
    .array(
      z.object({
        id: z.string(),
        turnId: z.string(),
        args: z.object({ command: z.string(), cwd: z.string().optional() }),
      }),
    )
    .optional(),
  /** The digest of its `baseInstructions`. */
  base: z.string().optional(),
});

/** What Codex reads only as it loads a thread. */
export interface Loading {
  /** The agent's, for this thread's folder. */
  settings: CodexSettings;
  provisions: Provisions;
  apiKey?: string;
  forOperator: boolean;
}

/** Codex keeps these from one turn for the next. */
export interface TurnSettings {
  mode: "default" | "plan";
  model: string;
  effort: string | undefined;
}

/** The turn that is using a thread. */
export interface Occupant {
  receive(raw: unknown, message: ServerNotification | ServerRequest | undefined): void;
  /** The connection is gone. */
  disconnected(cause: BridgeError): void;
}

/** A thread in the app-server's memory. */
export class LoadedThread {
  readonly id: string;
  readonly decoder: FamilyDecoder;
  readonly activity = new Activity();
  readonly info: ThreadInfo;
  readonly memo: z.infer<typeof threadMemo>;
  /** What it was loaded with. `instructions` has the user's too. */
  loading: Loading | undefined;
  instructions: string | undefined;
  /** The description of the frontend's tools that the model is known to have. */
  toolsTold: string | undefined;
  /** What its next turn would inherit, if that is known. */
  turnSettings: TurnSettings | undefined;
  /** Where Codex records it, unless it is ephemeral. A rewind starts another file. */
  file: string | undefined;
  /** The files of its sub-agents, where they are followed. */
  subagentFiles: string[] = [];
  /** A model may answer its approvals. */
  hasReviewer = false;
  /** It has been loaded with the same settings as it would be for anyone else. */
  suitsAnyone = true;
  /** In tokens. */
  contextWindow: number | undefined;
  /** What came while no turn was there to show it. */
  readonly held: TurnEvent[] = [];
  occupant: Occupant | undefined;
  /** The tool calls that apps are making through it. */
  readonly appCalls = new Set<{ server: string }>();
  onUnloaded: (() => void) | undefined;
  /** Codex has begun a turn while there is no occupant. Set when the thread is first used. */
  onUnattendedTurn: ((threadId: string, turnId: string) => void) | undefined;
  /** The latest turn's, from its end until the next begins. */
  onCommandEnd: TurnRequest["onCommandEnd"];
  unloadTimer: NodeJS.Timeout | undefined;
  #storedJson = "";

  constructor(info: ThreadInfo, memo: LoadedThread["memo"]) {
    this.id = info.thread.id;
    this.info = info;
    this.memo = memo;
    this.file = info.thread.path ?? undefined;
    this.decoder = new FamilyDecoder(this.id);
    this.decoder.main.cwd = info.cwd;
  }

  suits(forOperator: boolean): boolean {
    return this.suitsAnyone || this.loading?.forOperator === forOperator;
  }

  /** Its commands have ended with it, unless an attached app-server keeps it for another client. */
  unloaded(): void {
    if (this.loading?.settings.url === undefined)
      for (const { args } of this.decoder.leftCommands) this.onCommandEnd?.(args, shellResult("interrupted"));
    this.onCommandEnd = undefined;
    this.onUnloaded?.();
  }

  /** Whether a server's question is about an app's call. Codex does not say, and gives it to the turn if there is one. */
  isAskedForApp({ method, params }: ServerRequest): boolean {
    if (method !== "mcpServer/elicitation/request" || params.threadId !== this.id) return false;
    const { serverName } = params;
    return [...this.appCalls].some(({ server }) => server === serverName) && !this.decoder.main.isCalling(serverName);
  }

  noteTurn(turnId: string): void {
    // The ids of turns sort by their time.
    if (turnId > (this.memo.lastTurn ?? "")) this.memo.lastTurn = turnId;
  }

  /** For the link. */
  stored(): BackendThread {
    const { left } = this.decoder.main.commands;
    this.#storedJson = JSON.stringify({ ...this.memo, running: left.length > 0 ? left : undefined });
    return { id: this.id, memo: JSON.parse(this.#storedJson) };
  }

  /** As `stored`, but only if that differs from what the link was given last. */
  changed(): BackendThread | undefined {
    const before = this.#storedJson;
    const stored = this.stored();
    return this.#storedJson === before ? undefined : stored;
  }
}
