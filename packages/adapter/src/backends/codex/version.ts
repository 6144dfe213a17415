import { ageWarning } from "../../child-process/version.ts";

/** The oldest Codex on which the core test suite runs. */
const OLDEST = "0.160.0";

export function versionWarning(version: string | undefined): string | undefined {
  const warning = ageWarning("Codex", version, OLDEST);
  return warning && `${warning} CODEX_PATH or the binary option can point at a newer one.`;
}
