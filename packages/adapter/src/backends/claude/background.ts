import type { AgentProcess, ShellArgs } from "@codex-ag-ui/core";
import { z } from "zod";
import { type TurnEvent, warning } from "../../contract/events.ts";
import { lenient } from "../../json-lines/lenient.ts";
import { backgroundEnd } from "../../tool-calls/background.ts";
import { givenId } from "../../tool-calls/ids.ts";

const task = z.discriminatedUnion("subtype", [
  z.object({ subtype: z.literal("task_started"), task_id: z.string(), tool_use_id: z.string() }),
  z.object({
    subtype: z.literal("task_notification"),
    task_id: z.string(),
    status: z.string(),
    summary: z.string().catch(""),
    output_file: lenient(z.string()),
  }),
]);

interface Command {
  args: ShellArgs;
  running: boolean;
}

/** Tells of the end of each command whose result was `running`. */
export class BackgroundCommands {
  /** The commands that have had no result, by their call's id. */
  readonly #calls = new Map<string, Command>();
  /** By Claude Code's id for the task, since that of the call may be used again. */
  readonly #tasks = new Map<string, Command>();
  readonly #read: (file: string) => string | undefined;

  constructor(read: (file: string) => string | undefined) {
    this.#read = read;
  }

  get running(): AgentProcess[] {
    return [...this.#tasks].flatMap(([id, { running, args }]) => (running ? { id, command: args.command } : []));
  }

  follow(event: TurnEvent): void {
    if (event.type === "turn-ended") this.#calls.clear();
    if (event.type === "tool-started" && event.name === "shell" && !this.#calls.has(event.id))
      this.#calls.set(event.id, { args: event.args as ShellArgs, running: false });
    if (event.type !== "tool-finished") return;
    const command = this.#calls.get(event.id);
    if (command) command.running = event.result.status === "running";
    this.#calls.delete(event.id);
  }

  read(line: Record<string, unknown>): TurnEvent[] {
    const told = line.type === "system" ? task.safeParse(line).data : undefined;
    if (!told) return [];
    if (told.subtype === "task_started") {
      const [, command] = [...this.#calls].find(([id]) => givenId(id) === told.tool_use_id) ?? [];
      if (command) this.#tasks.set(told.task_id, command);
      return [];
    }
    const command = this.#tasks.get(told.task_id);
    this.#tasks.delete(told.task_id);
    if (!command?.running) return [];
    const code = /exit code (\d+)\)?$/.exec(told.summary)?.[1];
    return backgroundEnd(told.task_id, command.args, {
      status: told.status === "completed" || told.status === "failed" ? told.status : "cancelled",
      exitCode: code === undefined ? null : Number(code),
      output: (told.output_file && this.#read(told.output_file)) ?? "",
    });
  }

  /** They end with the process. */
  abandon(): TurnEvent[] {
    const running = [...this.#tasks].filter(([, command]) => command.running);
    this.#tasks.clear();
    return running.flatMap(([id, { args }]) => [
      ...backgroundEnd(id, args, { status: "cancelled", exitCode: null, output: "" }),
      warning(`This command was still running, and ended with Claude Code's process: ${args.command}`),
    ]);
  }
}
