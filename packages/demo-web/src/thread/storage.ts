/** One remembered text. A browser may refuse storage, as in a third-party frame: then nothing is remembered. */
export function remembered(area: "localStorage" | "sessionStorage", name: string) {
  const key = `codex-ag-ui:${name}`;
  return {
    get(): string | undefined {
      try {
        return window[area].getItem(key) ?? undefined;
      } catch {
        return undefined;
      }
    },
    set(value: string | undefined): void {
      try {
        if (value) window[area].setItem(key, value);
        else window[area].removeItem(key);
      } catch {
        // Refused, or full.
      }
    },
  };
}
