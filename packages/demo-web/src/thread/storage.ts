/** What the browser has refused to store, because it is full or allows no storage. It lasts until the page is left. */
const unsaved = new Map<string, string>();

/** One text that outlasts a reload, if the browser allows. */
export function remembered(area: "localStorage" | "sessionStorage", name: string) {
  const key = `codex-ag-ui:${name}`;
  return {
    get(): string | undefined {
      try {
        return unsaved.get(key) ?? window[area].getItem(key) ?? undefined;
      } catch {
        return undefined;
      }
    },
    /** Returns false if the text will be gone after a reload. */
    set(value: string | undefined): boolean {
      unsaved.delete(key);
      try {
        if (value) window[area].setItem(key, value);
        else window[area].removeItem(key);
      } catch {
        if (value) unsaved.set(key, value);
      }
      return !unsaved.has(key);
    },
  };
}
