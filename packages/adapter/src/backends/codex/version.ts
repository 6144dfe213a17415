/** The oldest Codex on which the core test suite runs. */
const OLDEST = "0.160.0";

const { compare } = new Intl.Collator("en", { numeric: true });

/** A build that tells no version is taken for a new one. */
export const isAtLeast = (version: string | undefined, oldest: string): boolean =>
  version === undefined || compare(version, oldest) >= 0;

export function versionWarning(version: string | undefined): string | undefined {
  if (isAtLeast(version, OLDEST)) return undefined;
  const remedy = "Upgrade it, or point CODEX_PATH or the binary option at a newer one.";
  return `Codex ${version} is older than ${OLDEST}, the oldest that is supported, and parts of it may not work. ${remedy}`;
}
