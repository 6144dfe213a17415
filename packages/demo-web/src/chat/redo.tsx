import type { Message } from "@ag-ui/core";
import { use, useCallback, useState } from "react";
import { Dialog } from "../controls/dialog.tsx";
import type { OpenThread } from "../thread/open-thread.ts";
import type { ExchangeActions } from "../transcript/exchange.tsx";
import { Overrides } from "../transcript/overrides.ts";
import { itemsOf } from "../transcript/timeline.ts";
import { mayHaveActed } from "../transcript/work.ts";
import { useWords } from "./words.ts";

/** Asks a message again. What the agent did for it is not undone and may be done twice, so the user is asked first. */
export function useRedo(thread: OpenThread) {
  const say = useWords();
  const { beforeRedo } = use(Overrides);
  const [asked, setAsked] = useState<{ answer(goesOn: boolean): void }>();
  const redo = useCallback<ExchangeActions["redo"]>(
    async (message, content) => {
      const options = await beforeRedo?.(message.id, content !== undefined);
      if (options === false) return false;
      const warns = options === undefined && hasActedSince(message, thread.view.latest.messages);
      if (warns && !(await new Promise<boolean>((answer) => setAsked({ answer })))) return false;
      return thread.redo(message, content, options);
    },
    [thread, beforeRedo],
  );
  const dialog = asked && (
    <Dialog
      title={say("repeatQuestion")}
      action={say("askAgain")}
      onConfirm={() => asked.answer(true)}
      onClose={() => {
        asked.answer(false);
        setAsked(undefined);
      }}
    >
      <p>{say("repeatWarning")}</p>
    </Dialog>
  );
  return { redo, dialog };
}

const hasActedSince = (message: Message, messages: readonly Message[]) =>
  itemsOf(messages.slice(messages.findIndex(({ id }) => id === message.id))).some(mayHaveActed);
