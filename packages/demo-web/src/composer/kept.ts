// What the user has prepared for a thread's next message. It stays with that thread.
import { useRemembered, useView } from "../thread/hooks.ts";
import type { OpenThread } from "../thread/open-thread.ts";
import { lastPromptIn } from "../thread/view.ts";

/**
 * An option of the thread's next turn: what was picked in this tab, or else what its last message was sent with.
 * With `carriedAs`, what is picked before the first message also holds for later new threads.
 */
export function usePicked(thread: OpenThread, option: string, carriedAs?: string): [string, (value: string) => void] {
  const carries = useView(thread, (view) => view.isNew) && carriedAs !== undefined;
  const [carried, carry] = useRemembered("localStorage", `${option}:${carriedAs}`);
  // As JSON, since to pick nothing is a choice too.
  const [picked, pick] = useRemembered("sessionStorage", `picked:${option}:${thread.id}`);
  const sent = useView(thread, (view) => lastPromptIn(view)?.metadata?.options?.[option]);
  if (carries) return [carried, carry];
  return [picked ? JSON.parse(picked) : String(sent ?? ""), (value) => pick(JSON.stringify(value))];
}
