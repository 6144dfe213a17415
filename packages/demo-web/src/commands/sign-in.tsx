import type { AgentInfo, BridgeAgent, LoginState } from "@codex-ag-ui/adapter/client";
import { CircleCheck, LoaderCircle } from "lucide-react";
import { useEffect, useState } from "react";
import { CopyButton } from "../controls/copy-button.tsx";
import { Dialog } from "../controls/dialog.tsx";
import { problemOf } from "../thread/bridge.ts";

const POLL_MS = 1000;

interface Props {
  bridge: BridgeAgent;
  agent: AgentInfo;
  onSignedIn(): void;
  onClose(): void;
}

export function SignIn({ bridge, agent, onSignedIn, onClose }: Props) {
  const [login, setLogin] = useState<LoginState>();
  const name = agent.capabilities.identity?.name ?? agent.id;

  // A code that is still good may be open on another device.
  useEffect(() => {
    if (login) return;
    bridge
      .readLogin(agent.id)
      .then((latest) => (latest.status === "pending" ? latest : bridge.login(agent.id)))
      .then(setLogin, (error) => setLogin({ status: "failed", problem: problemOf(error) }));
  }, [login]);

  useEffect(() => {
    if (login?.status === "completed") onSignedIn();
    if (login?.status !== "pending") return;
    const read = () => bridge.readLogin(agent.id).then(setLogin, () => setLogin({ ...login }));
    const timer = setTimeout(read, POLL_MS);
    return () => clearTimeout(timer);
  }, [login]);

  return (
    <Dialog title={`Sign in to ${name}`} onClose={onClose}>
      {login?.status === "pending" && (
        <>
          <p>
            Open{" "}
            <a href={login.verificationUrl} target="_blank" rel="noreferrer">
              {login.verificationUrl}
            </a>
            , sign in there, and enter this code.
          </p>
          <div className="to-copy device-code">
            <code>{login.userCode}</code>
            <CopyButton text={login.userCode} label="Copy the code" />
          </div>
        </>
      )}
      <p className="progress" role="status">
        {(!login || login.status === "pending") && <LoaderCircle className="spin" />}
        {!login && "Asking for a code…"}
        {login?.status === "pending" && "Waiting for you to enter it…"}
        {login?.status === "completed" && <CircleCheck className="done" />}
        {login?.status === "completed" && `You are signed in, and ${name} is ready.`}
      </p>
      {(login?.status === "failed" || login?.status === "none") && (
        <>
          <p className="mistake" role="alert">
            {login.status === "failed" ? login.problem.message : "The server no longer knows this code."}
          </p>
          <button type="button" className="button" onClick={() => setLogin(undefined)}>
            Get a new code
          </button>
        </>
      )}
    </Dialog>
  );
}
