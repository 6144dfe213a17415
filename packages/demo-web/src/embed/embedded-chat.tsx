import { History, SquarePen, X } from "lucide-react";
import { useEffect, useMemo, useRef, useState } from "react";
import { Chat } from "../chat/chat.tsx";
import { IconButton } from "../controls/icon-button.tsx";
import { onDemand } from "../controls/on-demand.tsx";
import { sayIn } from "../controls/say.ts";
import { InLanguage } from "../controls/word-list.ts";
import { useAgents, useOpen, useView } from "../thread/hooks.ts";
import { FRAME_WORDS } from "./frame-words.ts";
import { OnSite } from "./on-site.tsx";
import { PLAINER_ENGLISH } from "./plain-words.ts";
import type { Visit } from "./visit.ts";
import { useWords } from "./words.ts";

const Conversations = onDemand(async () => (await import("./conversations.tsx")).Conversations);
const WorkspaceEvents = onDemand(async () => (await import("./workspace-events.ts")).WorkspaceEvents);

/** Give it the visit's `key`. */
export function EmbeddedChat({ visit }: { visit: Visit }) {
  const { language } = visit.settings;
  const spoken = useMemo(() => ({ ...language, words: { ...PLAINER_ENGLISH, ...language.words } }), [language]);
  return (
    <InLanguage value={spoken}>
      <Panel visit={visit} />
    </InLanguage>
  );
}

function Panel({ visit }: { visit: Visit }) {
  const say = useWords();
  const { server, settings, host, inbox } = visit;
  // Kept from the first render: when the visit opens another thread, a new panel shows it.
  const [{ thread, onReady, takesFocus }] = useState({ ...visit });
  useEffect(() => {
    visit.takesFocus = false;
  }, [visit]);
  const { floating, token, agentId, controls, greeting, placeholder, suggestions, disclaimer } = settings;
  const agents = useAgents(server);
  const { list, problem, reload } = agents;
  const [listing, setListing] = useState(false);
  useOpen(thread);

  const threadAgent = useView(thread, (view) => view.agentId);
  const id = agentId ?? threadAgent;
  const agent = list?.find((one) => (id ? one.id === id : one.default));
  const can = agent?.capabilities.custom?.bridge;
  const heading = settings.heading ?? agent?.displayName;
  useEffect(() => host.name(agent?.displayName), [host, agent?.displayName]);

  useEffect(() => {
    if (list || problem) onReady();
    if (list) void inbox.watchIfKnown();
  }, [list, problem, onReady, inbox]);

  // A page may set a fresh token only once it has been told that the last one was refused.
  const tried = useRef(token);
  useEffect(() => {
    if (tried.current === token) return;
    tried.current = token;
    void reload();
    void thread.catchUp();
  }, [token, reload, thread]);

  const listButton = useRef<HTMLButtonElement>(null);
  const show = (threadId: string | undefined) => {
    // The list goes, and the focus with it.
    listButton.current?.focus();
    setListing(false);
    visit.show(threadId);
  };
  const canSwitch = !settings.threadId;
  const hasNews = inbox.unread.length > 0;
  return (
    <>
      {(floating || heading || listing || (canSwitch && inbox.hasOthers)) && (
        <div className="bar">
          <strong className="subject">
            {heading ?? sayIn(settings.language, FRAME_WORDS.prefix, FRAME_WORDS.english)("name")}
          </strong>
          {canSwitch && (
            <>
              <IconButton
                ref={listButton}
                icon={History}
                label={say(hasNews ? "conversationsUnread" : "conversations")}
                className={hasNews ? "has-news" : undefined}
                aria-pressed={listing}
                onClick={() => setListing(!listing)}
              />
              <IconButton icon={SquarePen} label={say("newThread")} onClick={() => show(undefined)} />
            </>
          )}
          {floating && <IconButton icon={X} label={say("close")} onClick={host.close} />}
        </div>
      )}
      <div className="views">
        {listing && <Conversations visit={visit} onPick={show} />}
        <div className="current" inert={listing}>
          <OnSite visit={visit} hasPages={agent !== undefined && !can?.workspace}>
            <Chat
              server={server}
              thread={thread}
              agents={agents}
              agentId={agentId}
              controls={controls}
              greeting={greeting}
              placeholder={placeholder}
              suggestions={suggestions}
              autoFocus={takesFocus}
              onUnavailable={(why) => host.emit("error", why)}
            />
          </OnSite>
          {can?.workspace && <WorkspaceEvents visit={visit} thread={thread} can={can} />}
          {disclaimer && (
            <p className="disclaimer" part="disclaimer">
              {disclaimer}
            </p>
          )}
        </div>
      </div>
    </>
  );
}
