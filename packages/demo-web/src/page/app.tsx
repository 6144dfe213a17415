import { useState } from "react";
import type { Server } from "../thread/bridge.ts";
import { useAgents } from "../thread/hooks.ts";
import { remembered } from "../thread/storage.ts";
import { Page } from "./page.tsx";
import { TokenPrompt } from "./token-prompt.tsx";

/** Whoever has the operator's token can run commands, so it is forgotten with the tab. */
const storedToken = remembered("sessionStorage", "token");

/** The routes are beside the page, under whatever path it is served from. */
const serverWith = (token: string | undefined): Server => ({ url: new URL(".", location.href).href, token });

export function App() {
  const [server, setServer] = useState(() => serverWith(storedToken.get()));
  const agents = useAgents(server);
  if (agents.problem?.code === "token_needed") {
    const signIn = (token: string) => {
      storedToken.set(token);
      setServer(serverWith(token));
    };
    return <TokenPrompt refused={server.token !== undefined} onToken={signIn} />;
  }
  return (agents.list || agents.problem) && <Page server={server} agents={agents} />;
}
