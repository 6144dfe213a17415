const taken = new Map<string, string | undefined>();

/** Reads a secret, and removes it from the environment that agents inherit. */
export function takeSecret(variable: string): string | undefined {
  if (!taken.has(variable)) taken.set(variable, process.env[variable] || undefined);
  delete process.env[variable];
  return taken.get(variable);
}

/** Removes every variable that holds this secret, as after `token: process.env.MY_TOKEN`. */
export function takeEqual(secret: string | undefined): void {
  for (const [name, value] of Object.entries(process.env)) if (secret && value === secret) takeSecret(name);
}
