import type { ThreadState } from "@codex-ag-ui/adapter/client";
import { useState } from "react";
import { remembered } from "../thread/storage.ts";

const wanted = remembered("localStorage", "notify");
const isPossible = isSecureContext && "Notification" in window;
const isOn = () => isPossible && wanted.get() !== undefined && Notification.permission === "granted";

/** Shows a desktop notification of a thread that has ended or asks something, if the user has turned those on. */
export function notify({ id, title, status, needsAnswer, lastRun }: ThreadState, onClick: () => void): void {
  if (!isOn() || (status !== "idle" && !needsAnswer)) return;
  const body = needsAnswer ? "Needs your answer" : lastRun?.error ? "Failed" : "Finished";
  try {
    // The tag keeps two tabs from showing the same one.
    const shown = new Notification(title || "Untitled", { body, tag: `${id}:${lastRun?.runId}` });
    shown.onclick = () => {
      focus();
      onClick();
      shown.close();
    };
  } catch {
    // Chrome on Android takes them only from a service worker.
  }
}

/** The switch for notifications, unless this page can have none. */
export function useNotifications() {
  const [state, setState] = useState<"on" | "off" | "blocked">(() => (isOn() ? "on" : "off"));
  async function toggle() {
    const next = state === "on" ? "off" : (await Notification.requestPermission()) === "granted" ? "on" : "blocked";
    wanted.set(next === "on" ? "on" : undefined);
    setState(next);
  }
  return isPossible ? { state, toggle } : undefined;
}
