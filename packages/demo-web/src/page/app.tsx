import { useEffect, useEffectEvent, useState } from "react";
import type { Server } from "../thread/bridge.ts";
import { useAgents } from "../thread/hooks.ts";
import { Session } from "../thread/session.ts";
import { remembered } from "../thread/storage.ts";
import { Page } from "./page.tsx";
import { TokenPrompt } from "./token-prompt.tsx";

/** Whoever has the operator's token can run commands, so it is forgotten with the tab. */
const storedToken = remembered("sessionStorage", "token");

/** The routes are beside the page, under whatever path it is served from. */
const session = new Session(new URL(".", location.href).href);

/** Starts afresh whenever the token or the cookie is someone else's. */
export function App() {
  const [server, setServer] = useState<Server>();

  async function identify(isNewToken = false) {
    const token = storedToken.get();
    const user = await session.userOf(token, true);
    if (token !== storedToken.get()) return;
    setServer((last) => (last?.user === user && !isNewToken ? last : session.serverFor(user, token)));
  }

  const check = useEffectEvent(() => void identify());
  useEffect(() => {
    const onFocus = () => check();
    check();
    addEventListener("focus", onFocus);
    return () => removeEventListener("focus", onFocus);
  }, []);

  const signIn = (token: string) => {
    storedToken.set(token);
    void identify(true);
  };
  return server && <Gate key={server.user} server={server} onDoubt={identify} onToken={signIn} />;
}

function Gate({ server, onDoubt, onToken }: { server: Server; onDoubt(): void; onToken(token: string): void }) {
  const agents = useAgents(server);
  // After a refusal, or once a server that could not be asked is back.
  const doubt = useEffectEvent(onDoubt);
  useEffect(() => {
    if (agents.problem?.code === "token_needed") doubt();
    else if (agents.problem) return () => doubt();
  }, [agents.problem]);
  if (agents.problem?.code === "token_needed")
    return <TokenPrompt refused={server.token !== undefined} hasSessions={session.hasSessions} onToken={onToken} />;
  return (agents.list || agents.problem) && <Page server={server} agents={agents} />;
}
