import { writeFileSync } from "node:fs";
import path from "node:path";
import type { ReviewTarget } from "@codex-ag-ui/core";
import type { TurnRequest } from "../../../contract/backend.ts";
import type { Part } from "../../../contract/events.ts";
import type { CodexSettings } from "../options.ts";
import { permissionConfig } from "../setup/permissions.ts";
import { developerInstructions, type Setup } from "../setup/setup.ts";
import { configFlags, merge } from "../setup/tables.ts";

/** The command line of one turn. Images and a schema go in files, which are written to the folder that `scratch` gives. */
export function execArguments(
  settings: CodexSettings,
  setup: Setup,
  request: TurnRequest,
  prompt: Part[],
  scratch: () => string,
): string[] {
  const { model = settings.model, effort = settings.effort, outputSchema, review } = request.options;
  const file = (name: string, content: string | Buffer) => {
    const target = path.join(scratch(), name);
    writeFileSync(target, content);
    return target;
  };
  const { permissions } = setup;
  const overrides = merge(setup.overrides, permissionConfig(permissions), {
    model_reasoning_effort: effort,
    developer_instructions: settings.instructions ? developerInstructions(setup, settings.instructions) : undefined,
  });
  const images = prompt.flatMap((part, index) =>
    part.type === "image"
      ? [`--image=${file(`${index}.${part.mimeType.slice("image/".length)}`, Buffer.from(part.data, "base64"))}`]
      : [],
  );
  // Options of `exec` itself must come before its subcommand. With `=`, no value can be taken for a flag.
  return [
    "exec",
    "--json",
    "--skip-git-repo-check",
    ...("mode" in permissions ? [`--sandbox=${permissions.mode}`] : []),
    ...configFlags(overrides),
    ...(settings.profile ? [`--profile=${settings.profile}`] : []),
    ...(settings.ephemeral ? ["--ephemeral"] : []),
    ...(model ? [`--model=${model}`] : []),
    ...(outputSchema ? [`--output-schema=${file("schema.json", JSON.stringify(outputSchema))}`] : []),
    ...(review
      ? ["review", reviewFlag(review)]
      : [...(request.thread ? ["resume", request.thread.id] : []), ...images, "--", "-"]),
  ];
}

function reviewFlag(target: ReviewTarget): string {
  if (target.type === "uncommitted") return "--uncommitted";
  return target.type === "branch" ? `--base=${target.branch}` : `--commit=${target.sha}`;
}
