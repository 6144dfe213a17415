import type { ShellArgs } from "@codex-ag-ui/core";
import type { TurnEvent } from "../../../contract/events.ts";
import { bareCommand } from "../../../tool-calls/action.ts";
import { backgroundEnd, backgroundId, backgroundWait } from "../../../tool-calls/background.ts";
import { givenId } from "../../../tool-calls/ids.ts";
import { shellResult } from "../tools.ts";
import type { ThreadItem } from "./protocol.ts";

type CommandItem = ThreadItem & { type: "commandExecution" };

/** The exit code of a command that Codex has killed is either, from one time to the next. 137 stands for SIGKILL. */
const KILLED = new Set<CommandItem["exitCode"]>([-1, 137]);

interface RunningCommand {
  id: string;
  turnId: string;
  args: ShellArgs;
}

/** Follows the commands that have not exited. Codex tells of each under its own turn's id, however long ago that was. */
export class RunningCommands {
  /** `left`: the client has been given the result `running`, so all that follows needs another call. */
  readonly #commands = new Map<string, RunningCommand & { left: boolean }>();
  readonly #stopped = new Set<string>();
  #inputs = 0;

  get left(): RunningCommand[] {
    return [...this.#commands.values()].flatMap(({ left, ...command }) => (left ? [command] : []));
  }

  note(item: CommandItem, turnId: string, done: boolean): void {
    const args = { command: bareCommand(item.command), cwd: item.cwd ?? undefined };
    if (done) this.#commands.delete(item.id);
    else this.#commands.set(item.id, { id: item.id, turnId, args, left: false });
  }

  /** The user is ending the command that Codex knows by this id. */
  noteStop(itemId: string): void {
    this.#stopped.add(itemId);
  }

  /** Codex reports a command that it was told to end as one that has failed. */
  withStop(item: CommandItem): CommandItem {
    const isStopped = KILLED.has(item.exitCode) && this.#stopped.delete(givenId(item.id));
    return isStopped ? { ...item, status: "interrupted", exitCode: null } : item;
  }

  adopt(command: RunningCommand): void {
    this.#commands.set(command.id, { ...command, left: true });
  }

  /** The client's turn is over. One that has not completed has taken its commands with it. */
  settle(completed: boolean): void {
    for (const [id, command] of this.#commands) {
      if (completed) command.left = true;
      else if (!command.left) this.#commands.delete(id);
    }
  }

  /** The model has typed into a command or, with no `input`, waited for it. */
  interaction(id: string, input: string): TurnEvent[] {
    const command = this.#commands.get(id);
    const wait = command?.left ? [backgroundWait(id, command.args)] : [];
    if (input === "") return wait;
    const call = `${id}/input-${++this.#inputs}`;
    return [
      { type: "tool-started", id: call, name: "terminal_input", args: { input, command: command?.args.command } },
      { type: "tool-finished", id: call, result: { status: "completed" } },
      ...wait,
    ];
  }

  /** A development server's output is shown only in a turn that waits for it. */
  lateOutput(id: string, turnId: string, delta: string): TurnEvent[] {
    const command = this.#commands.get(id);
    return command?.turnId === turnId ? [{ type: "tool-output", id: command.left ? backgroundId(id) : id, delta }] : [];
  }

  /** Without an `item`, nobody knows more than that it is gone. */
  lateEnd(id: string, turnId: string, item?: CommandItem): TurnEvent[] {
    const command = this.#commands.get(id);
    if (command?.turnId !== turnId) return [];
    this.#commands.delete(id);
    const result = item
      ? shellResult(item.status, item.exitCode, item.aggregatedOutput, item.durationMs)
      : shellResult("interrupted");
    return command.left ? backgroundEnd(id, command.args, result) : [{ type: "tool-finished", id, result }];
  }
}
