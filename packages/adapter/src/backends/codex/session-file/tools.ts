import { clip, isObject } from "@codex-ag-ui/core";
import type { TurnEvent } from "../../../contract/events.ts";
import { decodeItem } from "../app-server/decode-item.ts";
import type { ThreadItem } from "../app-server/protocol.ts";
import { type Call, type CallItem, readCall } from "./calls.ts";
import { type Output, type OutputItem, readScriptOutput } from "./outputs.ts";
import { Script, type Told } from "./script.ts";

/**
 * The tool calls of one turn. A file has the model's call and the output that the model got. Newer files also have an
 * item between the two, which has the exact diff or output, and so wins. In code mode the call is a script, and its
 * items have ids of their own.
 */
export class TurnTools {
  readonly #itemised: boolean;
  /** The calls that have no output yet. */
  readonly #open = new Map<string, Call>();
  /** The edits among them that are not shown yet, because an item may take their place. */
  readonly #unshown = new Map<string, Call & { kind: "edit" }>();
  /** The commands that outlived their call, by terminal session. */
  readonly #running = new Map<string, { id: string; output: string }>();
  /** The commands of scripts that are shown and have not ended, by id. */
  readonly #scripted = new Map<string, string>();
  /** The scripts that have not ended: by the call that waits for each, or else by `cell <id>`. */
  readonly #scripts = new Map<string, Script>();

  /** `itemised`: every command gets an item when it ends. */
  constructor(itemised: boolean) {
    this.#itemised = itemised;
  }

  call(item: CallItem, cwd: string | undefined): TurnEvent[] {
    const id = item.call_id;
    if (item.type === "custom_tool_call" && item.name === "exec") {
      const script = new Script(id, item.input, cwd);
      this.#scripts.set(id, script);
      return this.#tell(script.begin());
    }
    const call = readCall(item, cwd);
    const cell = call.kind === "other" && call.name === "wait" && isObject(call.args) && `cell ${call.args.cell_id}`;
    const awaited = cell && take(this.#scripts, cell);
    if (awaited) this.#scripts.set(id, awaited);
    return awaited ? [] : this.#start(id, call);
  }

  toolNameOf(id: string): string | undefined {
    const call = this.#open.get(id);
    return call && "name" in call ? call.name : undefined;
  }

  item(item: ThreadItem, cwd: string | undefined): TurnEvent[] {
    const direct = this.#open.has(item.id) || [...this.#running.values()].some(({ id }) => id === item.id);
    const command = !direct && item.type === "commandExecution" ? item.command : undefined;
    const shownAs = [...this.#scripted].find(([, one]) => one === command)?.[0];
    const id = shownAs ?? item.id;
    this.#scripted.delete(id);
    this.#unshown.delete(id);
    const script = direct ? undefined : [...this.#scripts.values()].findLast((one) => !shownAs || one.has(shownAs));
    return [...this.#tell(script?.claim(item, id) ?? []), ...decodeItem({ ...item, id }, true, cwd)];
  }

  /** Undefined unless the output is a script's. */
  scriptOutput(item: OutputItem): TurnEvent[] | undefined {
    const script = take(this.#scripts, item.call_id);
    if (!script) return undefined;
    const output = readScriptOutput(item);
    if (output.cell === undefined) return this.#tell(script.end(output, this.#itemised));
    script.keep(output);
    this.#scripts.set(`cell ${output.cell}`, script);
    return [];
  }

  output(id: string, { session, ...result }: Output): TurnEvent[] {
    const call = take(this.#open, id);
    if (!call) return [];
    const running = call.kind === "stdin" ? take(this.#running, call.session) : undefined;
    if (call.kind !== "shell" && !running) {
      const { status, output } = result;
      const quiet = call.kind === "edit" && status === "completed";
      return [...this.#show(id), { type: "tool-finished", id, result: quiet ? { status } : { status, output } }];
    }
    const command = { id: running?.id ?? id, output: running ? clip(running.output + result.output) : result.output };
    // Input that fails, or a wait that is stopped, says nothing of how the command ends.
    if (call.kind === "stdin" && running && result.exitCode === undefined && result.status !== "running") {
      const taken = result.status === "completed";
      this.#running.set(call.session, taken ? command : running);
      return [{ type: "tool-finished", id, result: taken ? { status: "completed" } : result }];
    }
    const typed: TurnEvent[] = running ? [{ type: "tool-finished", id, result: { status: "completed" } }] : [];
    if (result.status === "running") {
      this.#running.set(session ?? (call.kind === "stdin" ? call.session : id), command);
      return typed;
    }
    this.#scripted.delete(command.id);
    // A declined command has printed nothing. Its output in the file is Codex's word to the model.
    const output = result.status === "declined" ? "" : command.output;
    const ended = { ...result, exitCode: result.exitCode ?? null, output };
    return [...typed, { type: "tool-finished", id: command.id, result: ended }];
  }

  /** What is owed when the turn is over. The writer gives a result to whatever else is open. */
  end(status: "running" | "cancelled"): TurnEvent[] {
    const scripts = [...this.#scripts.values()].flatMap((one) =>
      this.#tell(one.end({ status, texts: [] }, this.#itemised)),
    );
    const running = [...this.#running.values()].map(
      ({ id, output }): TurnEvent => ({ type: "tool-finished", id, result: { status, output } }),
    );
    return [...scripts, ...[...this.#unshown.keys()].flatMap((id) => this.#show(id)), ...running];
  }

  #tell(calls: Told[]): TurnEvent[] {
    return calls.flatMap(({ id, call, output }) => {
      if (call.kind === "shell") this.#scripted.set(id, call.args.command);
      return [...this.#start(id, call), ...(output ? this.output(id, output) : [])];
    });
  }

  #start(id: string, call: Call): TurnEvent[] {
    if (call.kind === "plan") return [{ type: "plan", steps: call.steps }];
    this.#open.set(id, call);
    if (call.kind === "stdin" && !call.types && this.#running.has(call.session)) return [];
    if (call.kind !== "edit") return [{ type: "tool-started", id, name: call.name, args: call.args }];
    this.#unshown.set(id, call);
    return [];
  }

  #show(id: string): TurnEvent[] {
    const call = take(this.#unshown, id);
    return call ? [{ type: "tool-started", id, name: call.name, args: call.args }] : [];
  }
}

function take<Value>(map: Map<string, Value>, key: string): Value | undefined {
  const value = map.get(key);
  map.delete(key);
  return value;
}
