#!/usr/bin/env node
import { messageOf } from "@codex-ag-ui/core";
import { Command } from "commander";
import { version } from "../package.json";
import { backupCommand, restoreCommand } from "./commands/backup.ts";
import { doctorCommand } from "./commands/doctor.ts";
import { executorCommand } from "./commands/executor.ts";
import { importCommand } from "./commands/import.ts";
import { migrateCommand } from "./commands/migrate.ts";
import { serveCommand } from "./commands/serve.ts";
import { translateCommand } from "./commands/translate.ts";
import { usageCommand } from "./commands/usage.ts";

const program = new Command("codex-ag-ui")
  .description("OpenAI's Codex coding agent behind any AG-UI frontend")
  .version(version)
  .addCommand(serveCommand)
  .addCommand(translateCommand)
  .addCommand(importCommand)
  .addCommand(doctorCommand)
  .addCommand(executorCommand)
  .addCommand(usageCommand)
  .addCommand(backupCommand)
  .addCommand(restoreCommand)
  .addCommand(migrateCommand);

try {
  await program.parseAsync();
} catch (error) {
  program.error(`error: ${messageOf(error)}`);
}
