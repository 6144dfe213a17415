import { SquarePen, X } from "lucide-react";
import { useEffect, useRef } from "react";
import { Chat } from "../chat/chat.tsx";
import { IconButton } from "../controls/icon-button.tsx";
import type { Server } from "../thread/bridge.ts";
import { useAgents, useOpen, useView } from "../thread/hooks.ts";
import type { OpenThread } from "../thread/open-thread.ts";
import type { Host, Settings } from "./host.ts";
import { useWords } from "./words.ts";

interface Props {
  server: Server;
  thread: OpenThread;
  settings: Settings;
  host: Host;
  onReady(): void;
  onNew(): void;
}

export function EmbeddedChat({ server, thread, settings, host, onReady, onNew }: Props) {
  const say = useWords();
  const { floating, token, agentId, controls, greeting, placeholder, suggestions } = settings;
  const agents = useAgents(server);
  const { list, problem, reload } = agents;
  useOpen(thread);

  const threadAgent = useView(thread, (view) => view.agentId);
  const id = agentId ?? threadAgent;
  const displayName = list?.find((agent) => (id ? agent.id === id : agent.default))?.displayName;
  const heading = settings.heading ?? displayName;
  useEffect(() => host.name(displayName), [host, displayName]);

  useEffect(() => {
    if (list || problem) onReady();
  }, [list, problem, onReady]);

  // A page may set the token late, or only once it has been told that the last one was refused.
  const tried = useRef(token);
  useEffect(() => {
    if (tried.current === token) return;
    tried.current = token;
    void reload();
    void thread.catchUp();
  }, [token, reload, thread]);

  return (
    <>
      {(floating || heading) && (
        <div className="bar">
          <strong className="subject">{heading ?? say("heading")}</strong>
          {!settings.threadId && <IconButton icon={SquarePen} label={say("newThread")} onClick={onNew} />}
          {floating && <IconButton icon={X} label={say("close")} onClick={host.close} />}
        </div>
      )}
      <Chat
        {...{ server, thread, agents, agentId, controls, greeting, placeholder, suggestions }}
        autoFocus={floating}
        onUnavailable={(why) => host.emit("error", why)}
      />
    </>
  );
}
