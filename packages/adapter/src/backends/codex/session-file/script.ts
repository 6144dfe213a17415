import type { ThreadItem } from "../app-server/protocol.ts";
import { type Call, namedCall } from "./calls.ts";
import { commandOutput, type Output, type ScriptOutput } from "./outputs.ts";
import { parseJson } from "./records.ts";
import { type Outline, outlineOf, Returned } from "./script-outline.ts";
import { type Printed, resultsIn } from "./script-prints.ts";

/** A call to show, and its result if that is known. */
export interface Told {
  id: string;
  call: Call;
  output?: Output;
}

interface Step extends Told {
  tool: string;
  /** How often the script prints before it. */
  after: number;
  /** `itemised`: an item has said all about it. */
  state: "ahead" | "shown" | "itemised";
}

const TOOLS_OF: Partial<Record<ThreadItem["type"], RegExp>> = {
  commandExecution: /^(exec_command|shell|shell_command)$/,
  fileChange: /^apply_patch$/,
  mcpToolCall: /^mcp__/,
  imageView: /^view_image$/,
};

/**
 * One script of code mode, as the calls that it made. Three things tell of those: its code, the items that newer
 * files have for them, and what it printed. Whatever none of them accounts for is shown as a call of `exec`.
 */
export class Script {
  readonly #asOneCall: Told;
  readonly #outline: Outline;
  readonly #steps: Step[];
  readonly #texts: string[] = [];
  /** Of the tools that it may also have called, those for which an item has come. */
  readonly #accounted = new Set<string>();
  #hadItem = false;

  constructor(id: string, code: string, cwd: string | undefined) {
    this.#asOneCall = { id, call: { kind: "other", name: "exec", args: { code } } };
    this.#outline = outlineOf(code);
    this.#steps = this.#outline.calls.map(({ tool, args, after }, at) => {
      return { id: `${id}/${at}`, call: namedCall(tool, args, cwd), tool, after, state: "ahead" };
    });
  }

  /** Most scripts make one call, and a command is then shown from its start. */
  begin(): Told[] {
    return this.#sole?.call.kind === "shell" ? show([this.#sole]) : [];
  }

  has(id: string): boolean {
    return this.#steps.some((step) => step.id === id);
  }

  /** Takes an item as the account of one of its calls. Gives the commands and plans that came before that call. */
  claim(item: ThreadItem, id: string): Told[] {
    this.#hadItem = true;
    const tools = TOOLS_OF[item.type] ?? /^$/;
    const isCommand = item.type === "commandExecution";
    const open = this.#steps.filter(({ tool, state }) => state === "ahead" && tools.test(tool));
    const others = [...this.#outline.others].filter(
      (tool) => tools.test(tool) || (isCommand && tool === "write_stdin"),
    );
    const step =
      this.#steps.find((one) => one.id === id) ??
      open.find(({ call }) => isCommand && call.kind === "shell" && call.args.command === item.command) ??
      (isCommand && this.#outline.others.size > 0 ? undefined : open[0]);
    for (const tool of step && !isCommand ? [] : others) this.#accounted.add(tool);
    if (!step) return [];
    step.state = "itemised";
    const before = this.#steps.slice(0, this.#steps.indexOf(step));
    return show(
      before.filter(({ call, state }) => state === "ahead" && (call.kind === "plan" || call.kind === "shell")),
    );
  }

  /** Keeps what a script that is still running has printed so far. */
  keep({ texts }: ScriptOutput): void {
    for (const text of texts) this.#texts.push(text);
  }

  /** `itemised`: every command of this file gets an item when it ends, so one without an item is still running. */
  end(ending: ScriptOutput, itemised: boolean): Told[] {
    this.keep(ending);
    const { status, error } = ending;
    const printed = this.#printed(status === "completed");
    const { ran, culprit, unsure } = this.#reach(ending, printed, itemised);
    const told: Told[] = [];
    let left = unsure || [...this.#outline.others].some((tool) => !this.#accounted.has(tool));
    for (const [at, step] of this.#steps.entries()) {
      if (step.state === "itemised" || (at >= ran && step !== culprit && step.state === "ahead")) continue;
      const ended = step === culprit || at >= ran;
      const output = ended
        ? { status, output: error ?? this.#texts.join("") }
        : resultOf(step, printed.get(at), itemised);
      if (!output && step.state === "ahead") left = true;
      else if (step.call.kind !== "plan" || (step.state === "ahead" && !ended))
        told.push({ ...step, output: output ?? { status: "completed", output: "" } });
    }
    const unexplained = status === "failed" && (!culprit || culprit.call.kind === "plan");
    if (!left && !unexplained && (told.length > 0 || this.#hadItem)) return told;
    const output = [...this.#texts, ...(error === undefined ? [] : [error])].join("\n");
    return [...told, { ...this.#asOneCall, output: { status, output } }];
  }

  get #sole(): Step | undefined {
    const working = this.#steps.filter(({ call }) => call.kind !== "plan");
    return working.length === 1 && this.#steps[0] === working[0] && this.#outline.others.size === 0
      ? working[0]
      : undefined;
  }

  #printed(completed: boolean): Map<number, Printed> {
    const { prints, printsAll } = this.#outline;
    const texts = this.#texts;
    const cut = /^(Warning: truncated output|Total output lines: )/.test(texts[0] ?? "");
    const aligned =
      !cut && (!completed || (printsAll ? texts.length === prints.length : texts.length >= prints.length));
    const printed = aligned ? resultsIn(texts, prints) : new Map<number, Printed>();
    if (this.#sole && completed && !printed.has(0)) {
      // Whatever the only call's script prints is about that call.
      const whole = texts.find((text) => text.includes('"wall_time_seconds"') && parseJson(text));
      return whole ? resultsIn([whole], [new Returned(0)]) : printed.set(0, { output: texts.join("\n") });
    }
    return printed;
  }

  /** How many of its calls have returned, and the one in which it failed or was stopped, where that can be told. */
  #reach({ status, error = "" }: ScriptOutput, printed: Map<number, Printed>, itemised: boolean) {
    const steps = this.#steps;
    if (status === "completed") return { ran: steps.length, unsure: false };
    const count = this.#texts.length;
    const passed = ({ state, after }: Step, at: number) =>
      state === "itemised" || printed.has(at) || (after < count && after < this.#outline.prints.length);
    const ran = steps.findLastIndex(passed) + 1;
    const tool = /^(apply_patch|patch)\b/.test(error)
      ? "apply_patch"
      : /^(exec_command|write_stdin)\b/.exec(error)?.[1];
    const byCode = /^\w*Error\b/.test(error);
    const next = steps.slice(ran).filter(({ after }) => after <= count);
    const suspects = byCode ? [] : next.filter((step) => tool === undefined || step.tool === tool);
    // A call that was refused has an item, and then throws.
    const last = steps[ran - 1];
    if (
      last?.state === "itemised" &&
      !byCode &&
      (status === "declined" || (last.tool === tool && suspects.length === 0))
    )
      return { ran, culprit: last, unsure: false };
    const [culprit] = suspects;
    if (culprit && (itemised || suspects.length === 1)) return { ran: steps.indexOf(culprit), culprit, unsure: false };
    return { ran, unsure: next.some(({ state }) => state === "ahead") };
  }
}

function show(steps: Step[]): Told[] {
  for (const step of steps) step.state = "shown";
  return steps;
}

/** Of a call that has returned. Nothing, if the file does not record it. */
function resultOf({ call, tool }: Step, printed: Printed | undefined, itemised: boolean): Output | undefined {
  if (call.kind === "shell" || call.kind === "stdin") {
    const result = commandOutput(printed ?? {});
    if (result.exitCode === undefined && itemised) return { ...result, status: "running" };
    return printed && result;
  }
  // These throw when they fail.
  if (call.kind === "plan" || tool === "apply_patch") return { status: "completed", output: "" };
  if (!printed || !tool.startsWith("mcp__")) return undefined;
  const output = typeof printed.output === "string" ? printed.output : JSON.stringify(printed.content ?? printed);
  return { status: String(printed.isError) === "true" ? "failed" : "completed", output };
}
