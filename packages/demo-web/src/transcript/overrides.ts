import type { Problem } from "@codex-ag-ui/adapter/client";
import { createContext, type ReactNode } from "react";
import type { Item } from "./timeline.ts";

/** What the embed shows in its own way. The page overrides nothing. */
export const Overrides = createContext<{
  /** Stands in for an item, unless it is `undefined`. Such an item is meant for the reader, so it is never folded away. */
  item?(item: Item): ReactNode;
  /** Joins the buttons under an answer. */
  answerActions?(messageId: string): ReactNode;
  /** Stands in for a problem's own message, and for the advice that follows it. */
  explain?(problem: Problem): string;
  /** What has no card of its own is a line of words, with no JSON behind it. */
  quiet?: boolean;
}>({});
