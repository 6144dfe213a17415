import { useEffect } from "react";

const IS_APPLE = /Mac|iPhone|iPad/.test(navigator.platform);

/** Each goes with Ctrl, or on a Mac with Command. `code` serves a keyboard that has no Latin letters. */
const SHORTCUTS = {
  newThread: { key: "O", code: "KeyO", shift: true },
  search: { key: "K", code: "KeyK", shift: false },
  // Some keyboards need Shift for a slash.
  message: { key: "/", code: "Slash", shift: undefined },
};

type Name = keyof typeof SHORTCUTS;

export function useShortcuts(actions: Record<Name, () => void>): void {
  useEffect(() => {
    const onKey = (event: KeyboardEvent) => {
      if (!(IS_APPLE ? event.metaKey : event.ctrlKey) || event.altKey || document.querySelector("dialog[open]")) return;
      const name = (Object.keys(SHORTCUTS) as Name[]).find((one) => {
        const { key, code, shift = event.shiftKey } = SHORTCUTS[one];
        const isKey = /^[ -~]$/.test(event.key) ? event.key.toUpperCase() === key : event.code === code;
        return isKey && shift === event.shiftKey;
      });
      if (!name) return;
      event.preventDefault();
      actions[name]();
    };
    addEventListener("keydown", onKey);
    return () => removeEventListener("keydown", onKey);
  });
}

/** The value of `aria-keyshortcuts`. */
export const keysOf = (name: Name): string =>
  `${IS_APPLE ? "Meta" : "Control"}+${SHORTCUTS[name].shift ? "Shift+" : ""}${SHORTCUTS[name].key}`;

export function Keys({ of }: { of: Name }) {
  const { key, shift } = SHORTCUTS[of];
  return <kbd aria-hidden>{IS_APPLE ? `${shift ? "⇧" : ""}⌘${key}` : keysOf(of).replace("Control", "Ctrl")}</kbd>;
}
