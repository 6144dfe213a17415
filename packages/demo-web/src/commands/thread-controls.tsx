import type { AgentInfo, Problem } from "@codex-ag-ui/adapter/client";
import { GitFork } from "lucide-react";
import { type ContextType, type ReactNode, use, useMemo, useRef, useState } from "react";
import { Assistance, type FieldProps } from "../composer/assistance.ts";
import { Dialog } from "../controls/dialog.tsx";
import { IconButton } from "../controls/icon-button.tsx";
import { bridgeTo, problemOf, type Server } from "../thread/bridge.ts";
import { type Agents, useView } from "../thread/hooks.ts";
import type { OpenThread } from "../thread/open-thread.ts";
import { Overrides } from "../transcript/overrides.ts";
import { Catalogue } from "./catalogue.ts";
import { CompletingField } from "./completing-field.tsx";
import { GoalBar } from "./goal-bar.tsx";
import { SignIn } from "./sign-in.tsx";

const NEEDS_LOGIN = ["not_logged_in", "unauthorized"];

interface Props {
  server: Server;
  thread: OpenThread;
  agents: Agents;
  onOpen(threadId: string): void;
  /** Stands above the message field. */
  above: ReactNode;
  children: ReactNode;
}

/** Gives the chat inside it commands, mentions, the goal, forks and signing in. Give each thread its own `key`. */
export function ThreadControls({ server, thread, agents, onOpen, above, children }: Props) {
  const bridge = useMemo(() => bridgeTo(server, { threadId: thread.id }), [server, thread.id]);
  const [signingIn, signIn] = useState<AgentInfo>();
  const [refusal, setRefusal] = useState<Problem>();
  const threadAgent = useView(thread, (view) => view.agentId);

  // Another `Field` would be another element, and lose the focus.
  const { catalogue, Field } = useMemo(() => {
    const catalogue = new Catalogue(bridge);
    return { catalogue, Field: (props: FieldProps) => <CompletingField {...props} catalogue={catalogue} /> };
  }, [bridge]);
  const assistance: ContextType<typeof Assistance> = {
    Field,
    read: (content, choices) => catalogue.read(content, choices),
    above: (
      <>
        {above}
        <GoalBar thread={thread} />
      </>
    ),
  };

  const forking = useRef(false);
  const open = useRef(onOpen);
  open.current = onOpen;
  async function fork(messageId: string) {
    if (forking.current) return;
    forking.current = true;
    await bridge.forkThread(thread.id, messageId).then(
      ({ id }) => open.current(id),
      (error) => setRefusal(problemOf(error)),
    );
    forking.current = false;
  }

  const outer = use(Overrides);
  const overrides = useMemo(
    (): typeof outer => ({
      ...outer,
      answerActions: (messageId) => (
        <IconButton icon={GitFork} label="Fork from here" onClick={() => fork(messageId)} />
      ),
      remedy(problem) {
        const { list = [] } = agents;
        const agent = list.find((one) => one.problem === problem) ?? list.find(({ id }) => id === threadAgent);
        if (!NEEDS_LOGIN.includes(problem.code) || !agent?.capabilities.custom?.bridge?.login) return null;
        return (
          <button type="button" className="button primary" onClick={() => signIn(agent)}>
            Sign in
          </button>
        );
      },
    }),
    [outer, bridge, agents.list, threadAgent],
  );

  return (
    <Assistance value={assistance}>
      <Overrides value={overrides}>{children}</Overrides>
      {signingIn && (
        <SignIn bridge={bridge} agent={signingIn} onSignedIn={agents.reload} onClose={() => signIn(undefined)} />
      )}
      {refusal && (
        <Dialog title="The thread was not forked" onClose={() => setRefusal(undefined)}>
          <p>{refusal.message}</p>
        </Dialog>
      )}
    </Assistance>
  );
}
