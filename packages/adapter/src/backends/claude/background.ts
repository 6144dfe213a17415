import type { ShellArgs } from "@codex-ag-ui/core";
import { z } from "zod";
import type { TurnEvent } from "../../contract/events.ts";
import { lenient } from "../../json-lines/lenient.ts";
import { backgroundEnd } from "../../tool-calls/background.ts";

const taskEnd = z.object({
  subtype: z.literal("task_notification"),
  tool_use_id: z.string(),
  status: z.string(),
  summary: z.string().catch(""),
  output_file: lenient(z.string()),
});

/** Tells of the end of each command whose result was `running`. */
export class BackgroundCommands {
  readonly #commands = new Map<string, { args: ShellArgs; running: boolean }>();
  readonly #read: (file: string) => string | undefined;

  constructor(read: (file: string) => string | undefined) {
    this.#read = read;
  }

  follow(event: TurnEvent): void {
    if (event.type === "tool-started" && event.name === "shell")
      this.#commands.set(event.id, { args: event.args as ShellArgs, running: false });
    if (event.type !== "tool-finished") return;
    const command = this.#commands.get(event.id);
    if (command && event.result.status === "running") command.running = true;
    else this.#commands.delete(event.id);
  }

  ended(line: Record<string, unknown>): TurnEvent[] {
    const task = line.type === "system" ? taskEnd.safeParse(line).data : undefined;
    const command = task && this.#commands.get(task.tool_use_id);
    if (!task || !command?.running) return [];
    this.#commands.delete(task.tool_use_id);
    const code = /exit code (\d+)\)?$/.exec(task.summary)?.[1];
    return backgroundEnd(task.tool_use_id, command.args, {
      status: task.status === "completed" || task.status === "failed" ? task.status : "cancelled",
      exitCode: code === undefined ? null : Number(code),
      output: (task.output_file && this.#read(task.output_file)) ?? "",
    });
  }
}
