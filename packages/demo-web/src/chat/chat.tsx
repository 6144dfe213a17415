import type { Problem } from "@codex-ag-ui/adapter/client";
import { ArrowDown, LoaderCircle } from "lucide-react";
import { type DragEvent, use, useCallback, useEffect, useMemo, useRef, useState } from "react";
import { flushSync } from "react-dom";
import { Assistance } from "../composer/assistance.ts";
import { useChoices } from "../composer/choices.ts";
import { Composer } from "../composer/composer.tsx";
import { draftFor } from "../composer/draft.ts";
import { useWords as useComposerWords } from "../composer/words.ts";
import { FilesOf } from "../content/file-button.tsx";
import { useFollowEnd } from "../controls/follow-end.ts";
import { IconButton } from "../controls/icon-button.tsx";
import { isTouchScreen } from "../controls/keys.ts";
import { onDemand } from "../controls/on-demand.tsx";
import type { Server } from "../thread/bridge.ts";
import { type Agents, useView } from "../thread/hooks.ts";
import type { OpenThread } from "../thread/open-thread.ts";
import { lastWrittenIn, problemIn } from "../thread/view.ts";
import type { ExchangeActions } from "../transcript/exchange.tsx";
import { ProblemCard } from "../transcript/problem-card.tsx";
import { ThreadOf } from "../transcript/stored-image.tsx";
import { Transcript } from "../transcript/transcript.tsx";
import { Announcer } from "./announcer.tsx";
import { useRedo } from "./redo.tsx";
import { Welcome } from "./welcome.tsx";
import { useWords } from "./words.ts";

const Usage = onDemand(async () => (await import("./usage.tsx")).Usage);

interface Props {
  server: Server;
  thread: OpenThread;
  agents: Agents;
  /** The only agent to use. */
  agentId?: string;
  /** Shows the pickers, review and usage. */
  controls: boolean;
  autoFocus: boolean;
  /** Why the agent cannot be used. The problems of a turn are in the thread's view. */
  onUnavailable?(problem: Problem): void;
  greeting?: string;
  placeholder?: string;
  suggestions?: readonly string[];
}

/** One thread with its composer: all that the page and the embed share. Give each thread its own `key`. */
export function Chat({ server, thread, agents, agentId, controls, autoFocus, onUnavailable, ...words }: Props) {
  const say = useWords();
  const choices = useChoices({ server, thread, agents: agents.list ?? [], agentId, pickers: controls });
  const { agent, can, setMode } = choices;
  const takes = agent?.capabilities.multimodal?.input;
  const draft = draftFor(thread.outbox);
  const sayOfComposer = useComposerWords();
  const { redo, dialog: redoDialog } = useRedo(thread);
  const { ref, away, toEnd, follow } = useFollowEnd<HTMLElement>(":not([hidden], [hidden] *) > .ask:not(.answered)");
  const field = useRef<HTMLTextAreaElement>(null);
  const [dropping, setDropping] = useState(false);
  const loading = useView(thread, (view) => view.phase === "loading");
  const empty = useView(
    thread,
    (view) => view.messages.length + view.outbox.length === 0 && view.ending?.type !== "disconnected",
  );
  const reconnecting = useView(thread, (view) => view.connection === "reconnecting" && view.phase !== "sending");
  const threadAgent = useView(thread, (view) => view.agentId);
  const about = agents.list?.find(({ id }) => id === threadAgent)?.description;
  const nameOf = (id: string) => agents.list?.find((one) => one.id === id)?.displayName ?? id;
  const shownProblem = useView(thread, problemIn);

  // On a touch screen, the focus would bring up the keyboard.
  const refocus = useCallback(() => (isTouchScreen() ? ref : field).current?.focus({ preventScroll: true }), [ref]);
  useEffect(() => void (autoFocus && !isTouchScreen() && field.current?.focus()), []);

  // Whoever writes a message wants to see it, wherever they had scrolled to.
  const lastWritten = useView(thread, (view) => lastWrittenIn(view)?.id);
  useEffect(() => void (lastWritten && follow()), [lastWritten, follow]);

  const actions = useMemo(
    (): ExchangeActions => ({
      threadName: thread.name,
      redo,
      refocus,
      restore: (message) => draft.restore(message),
      reply(text) {
        void thread.send(text);
        refocus();
      },
      implementPlan() {
        flushSync(() => setMode(""));
        void thread.send(say("implementPlan"));
        refocus();
      },
    }),
    [thread, draft, redo, refocus, setMode, say],
  );

  const onDrag = (event: DragEvent) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    setDropping(event.type === "dragover");
    if (event.type === "drop") draft.attach([...event.dataTransfer.files], takes, sayOfComposer);
  };

  const problem = useMemo(() => {
    if (!agents.list || agent) return agents.problem ?? agent?.problem;
    return { code: "agent_not_found", message: `The server offers no agent${agentId ? ` "${agentId}"` : ""}.` };
  }, [agents.list, agents.problem, agent, agentId]);
  useEffect(() => void (problem && onUnavailable?.(problem)), [problem]);

  return (
    <div
      className={dropping ? "chat dropping" : "chat"}
      data-drop={say("drop")}
      onDragOver={onDrag}
      onDragLeave={onDrag}
      onDrop={onDrag}
    >
      <section ref={ref} className="scroll" aria-label={say("conversation")} aria-busy={loading} tabIndex={0}>
        <div className="column">
          {empty && loading && <LoaderCircle className="spin loader" role="img" aria-label={say("loading")} />}
          {empty && !loading && agent && (
            <Welcome
              greeting={words.greeting ?? (can.workspace ? say("codingGreeting") : say("greeting"))}
              description={words.greeting ? undefined : agent.description}
              suggestions={words.suggestions ?? agent.suggestions ?? []}
              onPick={actions.reply}
            />
          )}
          {!empty && controls && about && <p className="about">{about}</p>}
          <ThreadOf value={thread}>
            <FilesOf value={can.workspace && takes?.file ? thread.files : undefined}>
              <Transcript thread={thread} actions={actions} nameOf={controls ? nameOf : undefined} />
            </FilesOf>
          </ThreadOf>
        </div>
      </section>
      <div className="dock">
        {away && !empty && <IconButton icon={ArrowDown} label={say("jump")} className="jump" onClick={toEnd} />}
        {reconnecting && (
          <p className="banner" role="alert">
            <LoaderCircle className="spin" />
            {say("reconnecting")}
          </p>
        )}
        {problem && problem.code !== shownProblem?.code && (
          <ProblemCard
            problem={problem}
            title={say("unavailable")}
            action={{ label: say("checkAgain"), run: agents.reload }}
          />
        )}
        {use(Assistance)?.above}
        <Composer
          thread={thread}
          choices={choices}
          draft={draft}
          field={field}
          refocus={refocus}
          pickers={controls}
          placeholder={words.placeholder ?? (choices.plan ? say("planPlaceholder") : say("placeholder"))}
        />
        {controls && <Usage thread={thread} />}
      </div>
      {redoDialog}
      <Announcer thread={thread} />
    </div>
  );
}
