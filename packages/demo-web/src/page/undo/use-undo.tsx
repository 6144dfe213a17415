import type { RevertConflict, RevertRequest, RunOptions, ThreadState, TurnChanges } from "@codex-ag-ui/adapter/client";
import { type ContextType, useEffect, useMemo, useRef, useState } from "react";
import { bridgeTo, problemOf, type Server } from "../../thread/bridge.ts";
import { useView } from "../../thread/hooks.ts";
import type { OpenThread } from "../../thread/open-thread.ts";
import { isAtRest } from "../../thread/view.ts";
import type { Overrides } from "../../transcript/overrides.ts";
import { TurnRow } from "./turn-row.tsx";
import { type Question, UndoDialog } from "./undo-dialog.tsx";
import { useDiff } from "./use-diff.ts";

const hasEffect = ({ files, undone, cannotUndo }: TurnChanges) => files > 0 && !undone && !cannotUndo;
const isWhollyUndone = ({ undone, leftOut }: TurnChanges) => undone && !leftOut;

export type Undo = ReturnType<typeof useUndo>;

interface Given {
  isOn: boolean;
  told: ThreadState | undefined;
  /** Shows what a message's turn has changed. */
  onShow(messageId: string): void;
}

/** Undo for one thread: `overrides` for the transcript, what the panel needs, and the `dialog` of both. */
export function useUndo(server: Server, thread: OpenThread, { isOn, told, onShow }: Given) {
  const bridge = useMemo(() => bridgeTo(server, { threadId: thread.id }), [server, thread]);
  const busy = useView(thread, (view) => !isAtRest(view));
  const lastId = useView(thread, (view) => (view.phase === "idle" ? view.messages.at(-1)?.id : undefined));
  const { diff, off, load } = useDiff(bridge, isOn ? lastId : undefined, told);
  const [asked, setAsked] = useState<{ question: Question; answer(choice?: boolean): void; key: number }>();
  const [reverting, setReverting] = useState(false);
  const questions = useRef(0);

  const show = useRef(onShow);
  show.current = onShow;

  useEffect(() => setAsked(undefined), [thread]);

  const actions = useMemo(() => {
    /** Gives `undefined` if the person cancels. */
    const ask = (question: Question) =>
      new Promise<boolean | undefined>((answer) => setAsked({ question, answer, key: ++questions.current }));

    /**
     * Makes a revert, and asks about whatever is in its way. Gives the request as it went through, or nothing if it
     * did not. `files` is at most how many it is about: with no others to go on with, that is not offered.
     */
    async function revert(
      request: RevertRequest,
      files = Number.POSITIVE_INFINITY,
    ): Promise<RevertRequest | undefined> {
      setReverting(true);
      const error = await bridge.revert(request).then(() => undefined, Object);
      await load();
      setReverting(false);
      // What a dry run could not find out, the server checks when the outbox reaches it.
      if (!error || (request.dryRun && problemOf(error).code === "connection_lost")) return request;
      const redo = request.redo === true;
      if (error.code !== "conflict") return void (await ask({ type: "failed", redo, why: problemOf(error).message }));
      const { paths, lost }: RevertConflict = error;
      const keep = [...(request.keep ?? []), ...paths];
      const about = { redo, paths, isAll: keep.length >= files };
      const choice = await ask(lost ? { type: "loss", lost, ...about } : { type: "conflict", ...about });
      if (choice === undefined) return undefined;
      return revert(lost && choice ? { ...request, acceptLoss: true } : { ...request, keep }, files);
    }

    /** The turns from this message on, as they are now or else as they were last seen. */
    async function turnsFrom(messageId: string): Promise<TurnChanges[]> {
      const turns = ((await load()) ?? diff)?.turns ?? [];
      const at = turns.findIndex((turn) => turn.messageId === messageId);
      return at === -1 ? [] : turns.slice(at);
    }

    return {
      redo: () => void revert({ redo: true }),
      async undo(messageId: string) {
        const turns = (await turnsFrom(messageId)).filter(hasEffect);
        const later = turns.filter((turn) => turn.messageId !== messageId).length;
        const files = turns.reduce((sum, turn) => sum + turn.files, 0) || undefined;
        if (later === 0 || (await ask({ type: "later", count: later }))) await revert({ messageId }, files);
      },
      /** The run itself does the undoing, so the files stay for as long as the message cannot be sent. */
      async beforeRedo(messageId: string, edited: boolean): Promise<RunOptions | false | undefined> {
        const turns = await turnsFrom(messageId);
        const first = turns.find(hasEffect);
        if (!first) return turns.length > 0 && turns.every(isWhollyUndone) ? {} : undefined;
        const undoes = await ask({ type: "again", edited });
        if (!undoes) return undoes === false && {};
        const agreed = await revert({ messageId: first.messageId, dryRun: true });
        if (!agreed) return false;
        const { dryRun, ...request } = agreed;
        return { revert: request };
      },
    };
  }, [bridge, load, diff]);

  const overrides = useMemo((): ContextType<typeof Overrides> => {
    if (!isOn) return {};
    const turns = new Map(diff?.turns.map((turn) => [turn.messageId, turn]));
    return {
      beforeRedo: actions.beforeRedo,
      afterTurn(messageId, messages) {
        const turn = turns.get(messageId);
        if (!turn || (turn.files === 0 && !turn.leftOut && !turn.cannotUndo)) return null;
        const handlers = { onShow: () => show.current(messageId), onUndo: () => actions.undo(messageId) };
        return (
          <TurnRow turn={turn} messages={messages} {...handlers} onRedo={actions.redo} disabled={busy || reverting} />
        );
      },
    };
  }, [isOn, diff, actions, busy, reverting]);

  return {
    overrides,
    /** How many files are changed. It is 0 only if there are no checkpoints, which Changes then explains. */
    changed: diff?.changes.length || (off === undefined ? undefined : 0),
    /** It is another whenever the changes may be. */
    version: diff,
    /** What undoes a message's turn, or without one the whole thread, if that can be done now. */
    actionFor(messageId: string | undefined) {
      const turn = diff?.turns.find((one) => hasEffect(one) && one.messageId === (messageId ?? one.messageId));
      return turn && !busy ? () => void actions.undo(turn.messageId) : undefined;
    },
    dialog: asked && (
      <UndoDialog
        key={asked.key}
        question={asked.question}
        onAnswer={(choice) => {
          setAsked((now) => (now === asked ? undefined : now));
          asked.answer(choice);
        }}
      />
    ),
  };
}
