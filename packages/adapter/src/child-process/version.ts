const { compare } = new Intl.Collator("en", { numeric: true });

/** A build that tells no version is taken for a new one. */
export const isAtLeast = (version: string | undefined, oldest: string): boolean =>
  version === undefined || compare(version, oldest) >= 0;

/** For `check()`, where a program is older than the oldest that its tests have run on. */
export function ageWarning(name: string, version: string | undefined, oldest: string | undefined): string | undefined {
  if (oldest === undefined || isAtLeast(version, oldest)) return undefined;
  return `${name} ${version} is older than ${oldest}, the oldest that is supported, and parts of it may not work. Upgrade it.`;
}
