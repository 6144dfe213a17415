import { pipeline } from "node:stream/promises";
import { readRecording, type TranslateOptions } from "@codex-ag-ui/adapter";
import { Command } from "commander";
import { printable } from "./terminal.ts";

const MAX_WARNINGS = 20;

export const translateCommand = new Command("translate")
  .description("print a recording of Codex, Gemini CLI or Claude Code as AG-UI events, one JSON a line")
  .argument("[file]", "the recording, in any format (default: standard input, as it arrives)")
  .option("--thread-id <id>", "the threadId of every run (default: the recording's own)")
  .option("--run-id <id>", 'the id of the first run; later ones add "-2" and so on (default: run)')
  .option("--raw-events", "also pass each line of the recording on as a RAW event")
  .action(translate);

async function translate(file: string | undefined, flags: TranslateOptions): Promise<void> {
  if (file === undefined && process.stdin.isTTY) throw new Error("Name a file, or pipe a recording in.");
  let warnings = 0;
  const onWarning = (message: string) => {
    if (++warnings <= MAX_WARNINGS) process.stderr.write(`warning: ${printable(message)}\n`);
  };
  let failure: unknown;
  async function* lines() {
    try {
      for await (const events of readRecording(file === undefined || file === "-" ? process.stdin : file, {
        ...flags,
        onWarning,
      })) {
        yield events.map((event) => `${JSON.stringify(event)}\n`).join("");
      }
    } catch (error) {
      // Thrown only once all that came before it has been written.
      failure = error;
    }
  }
  try {
    await pipeline(lines, process.stdout);
  } catch (error) {
    // The reader has seen enough, as `head` does.
    if ((error as NodeJS.ErrnoException).code !== "EPIPE") throw error;
  }
  if (warnings > MAX_WARNINGS) process.stderr.write(`warning: ${warnings - MAX_WARNINGS} more are not shown.\n`);
  if (failure) throw failure;
}
