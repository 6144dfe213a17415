import { clip } from "@codex-ag-ui/core";
import { decodeItem } from "../../backends/codex/app-server/decode-item.ts";
import type { ThreadItem } from "../../backends/codex/app-server/protocol.ts";
import type { TurnEvent } from "../../contract/events.ts";
import { type Call, type CallItem, type Output, readCall } from "./calls.ts";

/**
 * The tool calls of one turn. A file has the model's call and the output that the model got. Newer files also have an
 * item between the two, which has the exact diff or output, and so wins. In code mode the call is a script, and its
 * items have ids of their own.
 */
export class TurnTools {
  /** The calls that have no output yet. */
  readonly #open = new Map<string, Call>();
  /** Those among them that are not shown yet, because an item may take their place. */
  readonly #unshown = new Map<string, { name: string; args: unknown }>();
  /** The commands that outlived their call, by terminal session. */
  readonly #running = new Map<string, { id: string; output: string }>();
  /** The call that each command of a script is shown as, until its item comes. */
  readonly #scripted = new Map<string, string>();

  call(item: CallItem, cwd: string | undefined): TurnEvent[] {
    const id = item.call_id;
    const call = readCall(item, cwd);
    if (call.kind === "plan") return [{ type: "plan", steps: call.steps }];
    this.#open.set(id, call);
    if (call.kind === "poll" && this.#running.has(call.session)) return [];
    if (call.kind === "provisional") {
      this.#unshown.set(id, call);
      return [];
    }
    if (call.kind === "shell" && item.type === "custom_tool_call") this.#scripted.set(call.args.command, id);
    return [{ type: "tool-started", id, name: call.kind === "shell" ? "shell" : call.name, args: call.args }];
  }

  nameOf(id: string): string | undefined {
    const call = this.#open.get(id);
    return call && "name" in call ? call.name : undefined;
  }

  item(item: ThreadItem, cwd: string | undefined): TurnEvent[] {
    const shownAs = item.type === "commandExecution" ? this.#scripted.get(item.command) : undefined;
    if (item.type === "commandExecution") this.#scripted.delete(item.command);
    const id = shownAs ?? item.id;
    // An item that answers no call comes from a script, and stands for it.
    const replaced = this.#open.has(id) || shownAs ? id : this.#unshown.keys().next().value;
    if (replaced !== undefined) this.#unshown.delete(replaced);
    return decodeItem({ ...item, id }, true, cwd);
  }

  output(id: string, { session, ...result }: Output): TurnEvent[] {
    const call = this.#open.get(id);
    if (!call) return [];
    this.#open.delete(id);
    const polled = call.kind === "poll" ? this.#running.get(call.session) : undefined;
    if (call.kind === "poll") this.#running.delete(call.session);
    const command = polled
      ? { id: polled.id, output: clip(polled.output + result.output) }
      : { id, output: result.output };
    if (call.kind !== "shell" && !polled) {
      const { status, output } = result;
      const quiet = call.kind === "provisional" && call.name === "apply_patch" && status === "completed";
      return [...this.#show(id), { type: "tool-finished", id, result: quiet ? { status } : { status, output } }];
    }
    if (result.status !== "running") {
      return [
        {
          type: "tool-finished",
          id: command.id,
          result: { ...result, exitCode: result.exitCode ?? null, output: command.output },
        },
      ];
    }
    this.#running.set(session ?? id, command);
    return [];
  }

  /** What is owed when the turn is over. The writer gives a result to whatever else is open. */
  end(status: "running" | "cancelled"): TurnEvent[] {
    const running = [...this.#running.values()].map(
      ({ id, output }): TurnEvent => ({ type: "tool-finished", id, result: { status, output } }),
    );
    return [...[...this.#unshown.keys()].flatMap((id) => this.#show(id)), ...running];
  }

  #show(id: string): TurnEvent[] {
    const call = this.#unshown.get(id);
    this.#unshown.delete(id);
    return call ? [{ type: "tool-started", id, name: call.name, args: call.args }] : [];
  }
}
