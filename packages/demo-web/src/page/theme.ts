import { useSyncExternalStore } from "react";
import type { FrontendTool } from "../thread/frontend-tools.ts";
import { remembered } from "../thread/storage.ts";

export const THEMES = ["system", "light", "dark"] as const;
type Theme = (typeof THEMES)[number];

const stored = remembered("localStorage", "theme");
const changes = new EventTarget();
let theme: Theme = THEMES.find((one) => one === stored.get()) ?? "system";

export function applyTheme(next = theme): void {
  theme = next;
  document.documentElement.dataset.theme = theme;
  stored.set(theme === "system" ? undefined : theme);
  changes.dispatchEvent(new Event("change"));
}

function subscribe(onChange: () => void) {
  changes.addEventListener("change", onChange);
  return () => changes.removeEventListener("change", onChange);
}

export const useTheme = (): Theme => useSyncExternalStore(subscribe, () => theme);

/** The page's own frontend tool. */
export const themeTool: FrontendTool = {
  name: "set_theme",
  description: "Switches the colours of the chat page in the user's browser. Use it only when the user asks.",
  parameters: {
    type: "object",
    required: ["theme"],
    properties: { theme: { type: "string", enum: [...THEMES, "opposite"] } },
  },
  handler(args) {
    const isDark = theme === "dark" || (theme === "system" && matchMedia("(prefers-color-scheme: dark)").matches);
    const opposite = isDark ? "light" : "dark";
    const next = args.theme === "opposite" ? opposite : THEMES.find((one) => one === args.theme);
    if (!next) throw new Error(`theme must be one of ${THEMES.join(", ")} or opposite.`);
    applyTheme(next);
    return { theme: next };
  },
};
