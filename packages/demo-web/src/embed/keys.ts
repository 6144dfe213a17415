const EDITING = /^(Arrow\w+|Home|End|Page\w+|Backspace|Delete|Enter)$/;
const COPIED = "key code keyCode charCode repeat isComposing altKey ctrlKey metaKey shiftKey".split(" ");

/**
 * Keeps what is typed in the chat from the page's shortcuts. They cannot tell that the user is in a field, since to
 * them the target is the whole element. Escape, Tab and Ctrl or ⌘ with a letter still reach the page.
 */
export function shieldKey(event: Event, root: Node): void {
  const { key = "", ctrlKey, altKey, metaKey } = event as KeyboardEvent;
  // Windows reports AltGr as Ctrl and Alt.
  const isTyping = EDITING.test(key) || (key.length === 1 && !metaKey && (!ctrlKey || altKey));
  const [target] = event.composedPath();
  if (!isTyping || !event.composed || !(target instanceof Node) || target.getRootNode() !== root) return;
  // A page may listen while the event is on its way down. So it ends here, and the chat gets a copy that stays inside.
  event.stopImmediatePropagation();
  const fields = Object.fromEntries(COPIED.map((name) => [name, Reflect.get(event, name)]));
  const copy = new KeyboardEvent(event.type, { ...fields, bubbles: true, cancelable: true });
  if (!target.dispatchEvent(copy)) event.preventDefault();
}
