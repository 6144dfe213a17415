import type { KeyboardEvent } from "react";

/** Whether an input method is using this key. Safari ends the composition first, and leaves only the 229 to tell. */
export const isComposing = ({ nativeEvent, keyCode }: KeyboardEvent): boolean =>
  nativeEvent.isComposing || keyCode === 229;

export const isPlainEnter = (event: KeyboardEvent): boolean =>
  event.key === "Enter" && !event.shiftKey && !isComposing(event);

export const isTouchScreen = (): boolean => matchMedia("(pointer: coarse)").matches;

/** A phone's keyboard has no Shift+Enter, so there Enter starts a new line. */
export const isSendKey = (event: KeyboardEvent): boolean =>
  isPlainEnter(event) && (!isTouchScreen() || event.ctrlKey || event.metaKey);

/** A ref for a field that appears because the user asked to type in it. */
export function focusAtEnd(field: HTMLInputElement | HTMLTextAreaElement | null): void {
  field?.focus();
  field?.setSelectionRange(field.value.length, field.value.length);
}
