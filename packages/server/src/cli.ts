#!/usr/bin/env node
import { messageOf } from "@codex-ag-ui/adapter/internal";
import { Command } from "commander";
import { version } from "../package.json";
import { serveCommand } from "./commands/serve.ts";

const program = new Command("codex-ag-ui")
  .description("OpenAI's Codex coding agent behind any AG-UI frontend")
  .version(version)
  .addCommand(serveCommand);

try {
  await program.parseAsync();
} catch (error) {
  program.error(`error: ${messageOf(error)}`);
}
