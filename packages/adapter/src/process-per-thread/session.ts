import type { AgentProcess } from "@codex-ag-ui/core";
import { z } from "zod";
import { type JsonChild, type ProgramOptions, programOptions } from "../child-process/program.ts";
import type { TurnRequest } from "../contract/backend.ts";
import type { Answer, Part, TurnEvent } from "../contract/events.ts";
import { milliseconds, type ShapeOf } from "../contract/options.ts";
import type { ToolServer } from "../mcp-server/tool-server.ts";

export interface SessionOptions extends ProgramOptions {
  /** How long the process of an idle thread is kept. Ending it ends its background commands. */
  unloadAfterMs?: number;
  /** How many idle threads keep their process. The one that has been idle longest goes first. */
  maxIdleThreads?: number;
}

export const sessionOptions = programOptions.extend({
  unloadAfterMs: milliseconds.default(600_000),
  maxIdleThreads: z.int().nonnegative().default(8),
} satisfies ShapeOf<SessionOptions, ProgramOptions>);

/** One process that holds one thread, turn after turn. */
export interface Session {
  readonly child: JsonChild;
  /** Resolves when it can take a prompt. Rejects with a `ThreadLostError` if the thread cannot be resumed. */
  readonly opened: Promise<unknown>;
  /** Takes on the options of the next turn, where that needs no new process. */
  configure?(options: TurnRequest["options"]): Promise<void>;
  /** Starts a turn, whose events go from "turn-started" to "turn-ended". `isCommand`: it is one of the agent's own. */
  prompt(parts: Part[], isCommand: boolean): void;
  /** Answers an approval or a question. */
  answer(requestId: string, answer: Answer): void;
  /** Asks it to end the turn. `false`: only the end of the process would stop everything. */
  interrupt(): boolean;
  steer(parts: Part[], messageId: string): void;
  /** It has been sent a message that it has not taken up, and would lose if it ended now. */
  readonly hasUnread?: boolean;
  /** The commands that it has started which go on in the background. */
  readonly processes?: AgentProcess[];
  endProcess?(id: string): Promise<unknown>;
  /** The process ends. Gives the calls that it has not shown yet. */
  cutOff(): TurnEvent[];
  /** The process ends. Tells of the commands that end with it. */
  abandon?(): TurnEvent[];
}

export interface SessionContext {
  /** The id of the thread to continue. */
  resume: string | undefined;
  tools: ToolServer;
  emit(event: TurnEvent): void;
  /** As `emit`, but between two turns, these are kept for the next. */
  report(events: TurnEvent[]): void;
  /** The application's instructions, context and state as they are now. */
  briefing(): string | undefined;
  /** Ends the process, so that no turn is given to it. */
  end(): void;
}

/** How to start the process for a turn. */
export interface Launcher {
  /** The settings that a running process cannot change. A turn with other ones moves its thread to a new process. */
  fixed?: unknown;
  /** A warning for the user whenever a process is started. */
  notice?: string;
  /**
   * The agent may drop a turn that fails or is stopped, and the history that came with it. The turn after
   * such a one is then seeded from the transcript.
   */
  forgetful?: boolean;
  open(context: SessionContext): Session;
}

export type LauncherFor = (request: TurnRequest) => Launcher | Promise<Launcher>;
