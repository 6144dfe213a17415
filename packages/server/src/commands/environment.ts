const taken = new Map<string, string | undefined>();

/** Reads a secret, and removes it from the environment that agents inherit. */
export function takeSecret(variable: string): string | undefined {
  if (!taken.has(variable)) taken.set(variable, process.env[variable] || undefined);
  delete process.env[variable];
  return taken.get(variable);
}
