import { stripVTControlCharacters } from "node:util";
import type { Activities } from "@codex-ag-ui/core";
import type { Preparation } from "../../workspace.ts";

/** Each report is stored whole, so a setup that prints much gets few and short ones. */
const EVERY_MS = 1000;
const SHOWN = 2000;

type Report = Activities["workspace"];

/** Shows the making of a workspace as one activity. */
export class Progress {
  readonly #tell: Preparation["tell"];
  #report: Report | undefined;
  #printed = "";
  #timer: NodeJS.Timeout | undefined;

  constructor(tell: Preparation["tell"]) {
    this.#tell = tell;
  }

  /** The end of what the setup has printed. */
  get output(): string {
    const text = stripVTControlCharacters(this.#printed).replace(/.*\r(?!\n)/g, "");
    // A line that was cut could begin with half of a secret, which nothing would blank.
    return (this.#printed.length < SHOWN ? text : text.replace(/^\S*/, "")).trim();
  }

  /** To repeat a step says that it is still going on. */
  step(step: Report["step"], command?: string): void {
    const isNew = step !== this.#report?.step;
    this.#report = { status: "running", step, ...(command !== undefined && { command }) };
    if (isNew) this.#send();
    else this.#sendSoon();
  }

  print(text: string): void {
    this.#printed = (this.#printed + text).slice(-SHOWN);
    this.#sendSoon();
  }

  end(status: Report["status"]): void {
    this.#report &&= { ...this.#report, status };
    this.#send();
  }

  #sendSoon(): void {
    this.#timer ??= setTimeout(() => this.#send(), EVERY_MS);
  }

  #send(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    const { output } = this;
    if (this.#report) this.#tell({ type: "workspace", ...this.#report, ...(output && { output }) });
  }
}
