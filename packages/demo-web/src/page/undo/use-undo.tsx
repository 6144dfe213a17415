import type { RevertConflict, RevertRequest, ThreadState, TurnChanges } from "@codex-ag-ui/adapter/client";
import { FileDiff } from "lucide-react";
import { type ContextType, useEffect, useMemo, useRef, useState } from "react";
import { onDemand } from "../../controls/on-demand.tsx";
import { bridgeTo, problemOf, type Server } from "../../thread/bridge.ts";
import { type Agents, useView } from "../../thread/hooks.ts";
import type { OpenThread } from "../../thread/open-thread.ts";
import type { Overrides } from "../../transcript/overrides.ts";
import type { Question } from "./undo-dialog.tsx";
import { useDiff } from "./use-diff.ts";

const TurnRow = onDemand(async () => (await import("./turn-row.tsx")).TurnRow);
const ChangesDialog = onDemand(async () => (await import("./changes-dialog.tsx")).ChangesDialog);
const UndoDialog = onDemand(async () => (await import("./undo-dialog.tsx")).UndoDialog);

const hasEffect = ({ files, undone, cannotUndo }: TurnChanges) => files > 0 && !undone && !cannotUndo;

/** Undo for one thread: a `button` for the bar, `overrides` for the transcript, and the `dialogs` of both. */
export function useUndo(server: Server, thread: OpenThread, agents: Agents, told: ThreadState | undefined) {
  const bridge = useMemo(() => bridgeTo(server, { threadId: thread.id }), [server, thread]);
  const agentId = useView(thread, (view) => view.agentId);
  const isOn = agents.list?.find(({ id }) => id === agentId)?.capabilities.custom?.bridge?.undo === true;
  const busy = useView(thread, (view) => view.phase !== "idle" || view.interrupts.length > 0 || !!view.waitsElsewhere);
  const lastId = useView(thread, (view) => (view.phase === "idle" ? view.messages.at(-1)?.id : undefined));
  const { diff, off, load } = useDiff(bridge, isOn ? lastId : undefined, told);
  const [shown, show] = useState<{ messageId?: string }>();
  const [asked, setAsked] = useState<{ question: Question; answer(choice?: boolean): void; key: number }>();
  const [reverting, setReverting] = useState(false);
  const questions = useRef(0);

  useEffect(() => {
    show(undefined);
    setAsked(undefined);
  }, [thread]);

  const actions = useMemo(() => {
    /** Gives `undefined` if the person cancels. */
    const ask = (question: Question) =>
      new Promise<boolean | undefined>((answer) => setAsked({ question, answer, key: ++questions.current }));

    /** `files` is at most how many the revert is about. With no others to go on with, a conflict is only told. */
    async function revert(request: RevertRequest, files = Number.POSITIVE_INFINITY): Promise<boolean> {
      setReverting(true);
      const error = await bridge.revert(request).then(() => undefined, Object);
      await load();
      setReverting(false);
      if (!error) return true;
      const redo = request.redo === true;
      if (error.code !== "conflict")
        return ask({ type: "failed", redo, why: problemOf(error).message }).then(() => false);
      const { paths, lost }: RevertConflict = error;
      const keep = [...(request.keep ?? []), ...paths];
      const isAll = keep.length >= files;
      const choice = await ask(lost ? { type: "loss", redo, paths, lost } : { type: "conflict", redo, paths, isAll });
      if (choice === undefined) return false;
      return revert(lost && choice ? { ...request, acceptLoss: true } : { ...request, keep }, files);
    }

    /** The turns from this message on whose changes are still in the files. */
    async function inEffectFrom(messageId: string): Promise<TurnChanges[]> {
      const turns = (await load())?.turns ?? [];
      const at = turns.findIndex((turn) => turn.messageId === messageId);
      return at === -1 ? [] : turns.slice(at).filter(hasEffect);
    }

    return {
      redo: () => void revert({ redo: true }),
      async undo(messageId: string) {
        const turns = await inEffectFrom(messageId);
        const later = turns.filter((turn) => turn.messageId !== messageId).length;
        const files = turns.reduce((sum, turn) => sum + turn.files, 0) || undefined;
        if (later === 0 || (await ask({ type: "later", count: later }))) await revert({ messageId }, files);
      },
      async beforeRedo(messageId: string, edited: boolean) {
        if ((await inEffectFrom(messageId)).length === 0) return undefined;
        const undoes = await ask({ type: "again", edited });
        return (undoes === true ? await revert({ messageId }) : undoes === false) && {};
      },
    };
  }, [bridge, load]);

  const overrides = useMemo((): ContextType<typeof Overrides> => {
    if (!isOn) return {};
    const turns = new Map(diff?.turns.map((turn) => [turn.messageId, turn]));
    return {
      beforeRedo: actions.beforeRedo,
      afterTurn(messageId, messages) {
        const turn = turns.get(messageId);
        if (!turn || (turn.files === 0 && !turn.leftOut && !turn.cannotUndo)) return null;
        const handlers = { onShow: () => show({ messageId }), onUndo: () => actions.undo(messageId) };
        return <TurnRow {...{ turn, messages, ...handlers }} onRedo={actions.redo} disabled={busy || reverting} />;
      },
    };
  }, [isOn, diff, actions, busy, reverting]);

  const changed = diff?.changes.length ?? 0;
  const first = shown?.messageId ?? diff?.turns.find(hasEffect)?.messageId;
  const canUndo = !busy && diff?.turns.some((turn) => turn.messageId === first && hasEffect(turn));
  return {
    overrides,
    button: isOn && (changed > 0 || off !== undefined) && (
      <button type="button" className="pill" aria-label="Changes" title="Changes" onClick={() => show({})}>
        <FileDiff />
        <span className="wide-only">Changes</span>
        {changed > 0 && <span className="count">{changed}</span>}
      </button>
    ),
    dialogs: (
      <>
        {shown && (
          <ChangesDialog
            bridge={bridge}
            messageId={shown.messageId}
            version={diff}
            onUndo={canUndo && first ? () => actions.undo(first) : undefined}
            onClose={() => show(undefined)}
          />
        )}
        {asked && (
          <UndoDialog
            key={asked.key}
            question={asked.question}
            onAnswer={(choice) => {
              setAsked((now) => (now === asked ? undefined : now));
              asked.answer(choice);
            }}
          />
        )}
      </>
    ),
  };
}
