import { type AgentCommand, within } from "@codex-ag-ui/core";
import { z } from "zod";
import { lenient } from "../../json-lines/lenient.ts";
import { offeredCommands } from "../../prompts/commands.ts";

/** ACP does not say when, or whether, an agent announces its commands. Those that do, do so as a session opens. */
const ANNOUNCE_MS = 15_000;
const MAX_FOLDERS = 100;

const command = z.object({
  name: z.string(),
  description: z.string().catch(""),
  input: lenient(z.object({ hint: z.string() })),
});
const announcement = z.object({
  params: z.object({
    update: z.object({
      sessionUpdate: z.literal("available_commands_update"),
      availableCommands: z.array(lenient(command)),
    }),
  }),
});

/** The commands that an agent has announced last, for each folder. */
export class Announced {
  /** The least recently announced first. */
  readonly #byFolder = new Map<string, AgentCommand[]>();
  readonly #waiting = new Map<() => void, string>();

  in(folder: string): AgentCommand[] | undefined {
    return this.#byFolder.get(folder);
  }

  /** Takes any line of a session in this folder. */
  hear(folder: string, line: unknown): void {
    const all = announcement.safeParse(line).data?.params.update.availableCommands;
    if (!all) return;
    this.#keep(folder, offeredCommands(all.flatMap((one) => (one ? { ...one, argumentHint: one.input?.hint } : []))));
    for (const [wake, awaited] of this.#waiting) if (awaited === folder) wake();
  }

  /** Waits for the announcement of a session that has just been opened. If none comes, the folder has no commands. */
  async awaited(folder: string): Promise<void> {
    if (this.in(folder)) return;
    let wake = () => {};
    const heard = new Promise<void>((resolve) => (wake = resolve));
    this.#waiting.set(wake, folder);
    await within(ANNOUNCE_MS, heard, () => {});
    this.#waiting.delete(wake);
    if (!this.in(folder)) this.#keep(folder, []);
  }

  #keep(folder: string, commands: AgentCommand[]): void {
    this.#byFolder.delete(folder);
    this.#byFolder.set(folder, commands);
    for (const oldest of this.#byFolder.keys()) if (this.#byFolder.size > MAX_FOLDERS) this.#byFolder.delete(oldest);
  }
}
