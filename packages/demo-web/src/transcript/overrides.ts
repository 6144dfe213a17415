import type { Message } from "@ag-ui/core";
import type { Problem, RunOptions } from "@codex-ag-ui/adapter/client";
import { createContext, type ReactNode } from "react";
import type { Item } from "./timeline.ts";

/** What the embed and the page each show in their own way. */
export const Overrides = createContext<{
  /** Stands in for an item, unless it is `undefined`. Such an item is meant for the reader, so it is never folded away. */
  item?(item: Item): ReactNode;
  /** Joins the buttons under an answer. */
  answerActions?(messageId: string): ReactNode;
  /** Follows the answer to a user message, once its turn is over. */
  afterTurn?(messageId: string, messages: readonly Message[]): ReactNode;
  /**
   * Is asked before a user message is sent again. It gives options for that run, or `false` to call it off. With
   * `undefined` it has not asked the user, so the chat warns of steps that may be repeated.
   */
  beforeRedo?(messageId: string, edited: boolean): Promise<RunOptions | false | undefined>;
  /** Stands in for a problem's own message, and for the advice that follows it. */
  explain?(problem: Problem): string;
  /** Joins the button of a problem's card. */
  remedy?(problem: Problem): ReactNode;
  /** What has no card of its own is a line of words, with no JSON behind it. */
  quiet?: boolean;
}>({});
