const atRisk = new Set<string>();
const ask = (event: Event) => event.preventDefault();

/** Has the browser ask before the page is left, for as long as any thread would lose a message by that. */
export function askBeforeLeaving(threadKey: string, wouldLose: boolean): void {
  if (wouldLose) {
    atRisk.add(threadKey);
    addEventListener("beforeunload", ask);
  } else if (atRisk.delete(threadKey) && atRisk.size === 0) removeEventListener("beforeunload", ask);
}
