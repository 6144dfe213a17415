import type { RevertRequest, ThreadDiff, TurnChanges } from "@codex-ag-ui/adapter/client";
import { FileDiff } from "lucide-react";
import { type ContextType, useCallback, useEffect, useMemo, useRef, useState } from "react";
import { onDemand } from "../../controls/on-demand.tsx";
import { bridgeTo, problemOf, type Server } from "../../thread/bridge.ts";
import { type Agents, useView } from "../../thread/hooks.ts";
import type { OpenThread } from "../../thread/open-thread.ts";
import type { Overrides } from "../../transcript/overrides.ts";
import type { Question } from "./undo-dialog.tsx";

const TurnRow = onDemand(async () => (await import("./turn-row.tsx")).TurnRow);
const ChangesDialog = onDemand(async () => (await import("./changes-dialog.tsx")).ChangesDialog);
const UndoDialog = onDemand(async () => (await import("./undo-dialog.tsx")).UndoDialog);

const hasEffect = ({ files, undone }: TurnChanges) => files > 0 && !undone;

/** Undo for one thread: a `button` for the bar, `overrides` for the transcript, and the `dialogs` of both. */
export function useUndo(server: Server, thread: OpenThread, agents: Agents) {
  const bridge = useMemo(() => bridgeTo(server, { threadId: thread.id }), [server, thread]);
  const agentId = useView(thread, (view) => view.agentId);
  const isOn = agents.list?.find(({ id }) => id === agentId)?.capabilities.custom?.bridge?.undo === true;
  const busy = useView(thread, (view) => view.phase !== "idle" || view.interrupts.length > 0);
  const lastId = useView(thread, (view) => (view.phase === "idle" ? view.messages.at(-1)?.id : undefined));
  const [loaded, setLoaded] = useState<{ of: OpenThread; diff?: ThreadDiff; off?: string }>();
  const [shown, show] = useState<{ messageId?: string }>();
  const [asked, setAsked] = useState<{ question: Question; answer(choice?: boolean): void; key: number }>();
  const [reverting, setReverting] = useState(false);
  const count = useRef({ loads: 0, questions: 0 }).current;

  const load = useCallback(async () => {
    const request = ++count.loads;
    const outcome = await bridge.diff({ diffs: false }).then(
      (diff) => ({ diff }),
      (error) => (error.code === "unsupported" ? { off: problemOf(error).message } : undefined),
    );
    if (outcome && request === count.loads) setLoaded({ of: thread, ...outcome });
    return outcome && "diff" in outcome ? outcome.diff : undefined;
  }, [bridge, thread, count]);

  useEffect(() => {
    if (!isOn || lastId === undefined) return;
    void load();
    // Another tab may have undone something.
    addEventListener("focus", load);
    return () => removeEventListener("focus", load);
  }, [isOn, lastId, load]);

  useEffect(() => {
    show(undefined);
    setAsked(undefined);
  }, [thread]);

  const { diff, off } = loaded?.of === thread ? loaded : {};
  const actions = useMemo(() => {
    /** Gives `undefined` if the person cancels. */
    const ask = (question: Question) =>
      new Promise<boolean | undefined>((answer) => setAsked({ question, answer, key: ++count.questions }));

    async function revert(request: RevertRequest): Promise<boolean> {
      setReverting(true);
      const error = await bridge.revert(request).then(() => undefined, Object);
      await load();
      setReverting(false);
      if (!error) return true;
      const redo = request.redo === true;
      if (error.code !== "conflict")
        return ask({ type: "failed", redo, why: problemOf(error).message }).then(() => false);
      const keep = [...(request.keep ?? []), ...error.paths];
      return (await ask({ type: "conflict", redo, paths: error.paths })) === true && revert({ ...request, keep });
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
        const later = (await inEffectFrom(messageId)).filter((turn) => turn.messageId !== messageId).length;
        if (later === 0 || (await ask({ type: "later", count: later }))) await revert({ messageId });
      },
      async beforeRedo(messageId: string, edited: boolean) {
        if ((await inEffectFrom(messageId)).length === 0) return true;
        const undoes = await ask({ type: "again", edited });
        return undoes === true ? revert({ messageId }) : undoes === false;
      },
    };
  }, [bridge, load, count]);

  const overrides = useMemo((): ContextType<typeof Overrides> => {
    if (!isOn) return {};
    const turns = new Map(diff?.turns.map((turn) => [turn.messageId, turn]));
    return {
      beforeRedo: actions.beforeRedo,
      afterTurn(messageId, messages) {
        const turn = turns.get(messageId);
        if (!turn || (turn.files === 0 && !turn.cannotUndo)) return null;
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
