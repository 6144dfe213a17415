import { backendThreadsOf, type Link, NEW_LINK } from "@codex-ag-ui/core";

/** The link of one thread, and whoever wants to know when it changes. */
export class LinkCell {
  value: Link = NEW_LINK;
  onChange: ((link: Link) => void) | undefined;

  update(changes: Partial<Link>): void {
    this.value = { ...this.value, ...changes, made: backendThreadsOf(this.value, changes.thread) };
    this.onChange?.(this.value);
  }
}
