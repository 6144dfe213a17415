import type { AgentInfo, BridgeAgent, DeviceCode, LoginState } from "@codex-ag-ui/adapter/client";
import { CircleCheck, LoaderCircle } from "lucide-react";
import { useEffect, useState } from "react";
import { CopyButton } from "../controls/copy-button.tsx";
import { Dialog } from "../controls/dialog.tsx";
import { problemOf } from "../thread/bridge.ts";

const POLL_MS = 1000;
const LOOPBACK = /^(localhost|127(\.\d+){3}|\[::1\])$/;

interface Props {
  bridge: BridgeAgent;
  agent: AgentInfo;
  onSignedIn(): void;
  onClose(): void;
}

export function SignIn({ bridge, agent, onSignedIn, onClose }: Props) {
  const [login, setLogin] = useState<LoginState>();
  const name = agent.capabilities.identity?.name ?? agent.id;

  // The login ends at a port on the server's own machine.
  const isLocal = LOOPBACK.test(new URL(bridge.url, location.href).hostname);
  const inBrowser = login?.status === "pending" && login.userCode === "";
  const hasFailed = login?.status === "failed" || login?.status === "none";

  function begin(start: () => Promise<LoginState>) {
    setLogin(undefined);
    start().then(setLogin, (error) => setLogin({ status: "failed", problem: problemOf(error) }));
  }

  // A code that is still good may be open on another device.
  useEffect(() => {
    begin(() =>
      bridge.readLogin(agent.id).then((latest) => (latest.status === "pending" ? latest : bridge.login(agent.id))),
    );
  }, []);

  useEffect(() => {
    if (login?.status === "completed") onSignedIn();
    if (login?.status !== "pending") return;
    let isCurrent = true;
    const read = async () => {
      const latest = await bridge.readLogin(agent.id).catch(() => ({ ...login }));
      if (isCurrent) setLogin(latest);
    };
    const timer = setTimeout(read, POLL_MS);
    return () => {
      isCurrent = false;
      clearTimeout(timer);
    };
  }, [login]);

  return (
    <Dialog title={`Sign in to ${name}`} onClose={onClose}>
      {login?.status === "pending" && (inBrowser ? <BrowserSteps {...login} /> : <CodeSteps {...login} />)}
      <p className="progress" role="status">
        {(!login || login.status === "pending") && <LoaderCircle className="spin" />}
        {!login && "Starting…"}
        {login?.status === "pending" && "Waiting for you to sign in…"}
        {login?.status === "completed" && <CircleCheck className="done" />}
        {login?.status === "completed" && `You are signed in, and ${name} is ready.`}
      </p>
      {hasFailed && (
        <p className="mistake" role="alert">
          {login.status === "failed" ? login.problem.message : "The server no longer knows this login."}
        </p>
      )}
      <div className="buttons">
        {(hasFailed || inBrowser) && (
          <button type="button" className="button" onClick={() => begin(() => bridge.login(agent.id))}>
            Get a new code
          </button>
        )}
        {isLocal && (hasFailed || (login?.status === "pending" && !inBrowser)) && (
          <button
            type="button"
            className="button"
            onClick={() => begin(() => bridge.login(agent.id, { method: "browser" }))}
          >
            Sign in without a code
          </button>
        )}
      </div>
    </Dialog>
  );
}

function CodeSteps({ verificationUrl, userCode }: DeviceCode) {
  return (
    <>
      <p>
        Open{" "}
        <a href={verificationUrl} target="_blank" rel="noreferrer">
          {verificationUrl}
        </a>
        , sign in there, and enter this code.
      </p>
      <div className="to-copy device-code">
        <code>{userCode}</code>
        <CopyButton text={userCode} label="Copy the code" />
      </div>
      <p className="hint">
        ChatGPT takes the code only once you have allowed device codes in its security settings. In a workspace, an
        administrator has to allow them.
      </p>
    </>
  );
}

function BrowserSteps({ verificationUrl }: DeviceCode) {
  return (
    <>
      <p>
        <a href={verificationUrl} target="_blank" rel="noreferrer">
          Open the sign-in page
        </a>
        , and come back here.
      </p>
      <p className="hint">This works only if the server runs on this machine, and not in a container.</p>
    </>
  );
}
