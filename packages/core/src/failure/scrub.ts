const BLANK = "[redacted]";

const KEY_SHAPES = [
  /\b(?:sk|rk)-[\w*-]{8,}/g,
  /\bAIza[\w-]{20,}/g,
  /\b(?:gh[opsur]|github_pat)_\w{20,}/g,
  /\bAKIA[0-9A-Z]{16}\b/g,
  /(?<![\w-])eyJ[\w-]{8,}\.[\w-]{8,}\.[\w-]*/g,
  /(?<=\bBearer )[\w.~+/=-]{12,}/gi,
  /(?<=[?&](?:api[_-]?key|key|token|access_token|sig)=)[^\s&"',)]+/gi,
  /(?<=:\/\/[^\s:/@]{0,128}:)[^\s/@]+(?=@)/g,
];

/** Blanks the given secrets, and anything shaped like a key. Providers quote the key in their errors. */
export function scrub(text: string, secrets: readonly string[] = []): string {
  const known = secrets.reduce((rest, secret) => rest.replaceAll(secret, BLANK), text);
  return KEY_SHAPES.reduce((rest, shape) => rest.replace(shape, BLANK), known);
}

/** The values of the variables whose names say that they are secret. */
export function secretsIn(env: Record<string, string | undefined>): string[] {
  return Object.entries(env).flatMap(([name, value]) =>
    /KEY|TOKEN|SECRET|PASSWORD|CREDENTIAL/i.test(name) && value && value.length >= 8 ? [value] : [],
  );
}

/** Whether a variable of this name holds a key to a model's provider. */
export const isModelKey = (name: string): boolean =>
  /^(OPENAI|AZURE_OPENAI|CODEX|ANTHROPIC|CLAUDE_CODE|GEMINI|GOOGLE)_\w*(KEY|TOKEN)$/i.test(name);
