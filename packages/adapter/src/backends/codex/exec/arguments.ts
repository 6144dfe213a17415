import { writeFileSync } from "node:fs";
import path from "node:path";
import { isObject, type ReviewTarget } from "@codex-ag-ui/core";
import type { TurnRequest } from "../../../contract/backend.ts";
import type { Part } from "../../../contract/events.ts";
import { foldersOf, overridesOf } from "../config.ts";
import type { CodexSettings } from "../options.ts";

/** The command line of one turn. Images and a schema go in files, which are written to the folder that `scratch` gives. */
export function execArguments(
  settings: CodexSettings,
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
  const overrides = {
    ...overridesOf(settings),
    model_reasoning_effort: effort,
    developer_instructions: settings.instructions,
  };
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
    `--sandbox=${settings.sandbox}`,
    ...foldersOf(settings).extra.map((folder) => `--add-dir=${folder}`),
    ...Object.entries(overrides).flatMap(([key, value]) =>
      value === undefined ? [] : [`--config=${key}=${toToml(value)}`],
    ),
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

/** One inline TOML value. TOML reads JSON's strings, numbers and booleans as they are. */
function toToml(value: unknown): string {
  if (Array.isArray(value)) return `[${value.map(toToml).join(", ")}]`;
  if (!isObject(value)) return JSON.stringify(value);
  return `{${Object.entries(value).map(([key, entry]) => `${JSON.stringify(key)} = ${toToml(entry)}`)}}`;
}
