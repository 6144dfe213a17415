import type { BridgeAgent, ServiceInfo } from "@codex-ag-ui/adapter/client";
import {
  CircleAlert,
  CirclePause,
  ExternalLink,
  LoaderCircle,
  RotateCw,
  Smartphone,
  SquareTerminal,
} from "lucide-react";
import { type ReactNode, useRef, useState } from "react";
import { Terminal } from "../../content/terminal.tsx";
import { IconButton } from "../../controls/icon-button.tsx";
import { useRemembered, useView } from "../../thread/hooks.ts";
import type { OpenThread } from "../../thread/open-thread.ts";
import { isAtRest } from "../../thread/view.ts";
import { Placeholder } from "./loading.tsx";
import { type ShownService, useService } from "./use-service.ts";

/** The preview has an origin of its own, which it needs for its storage and its modules. It cannot lead this page away. */
const SANDBOX = "allow-scripts allow-same-origin allow-forms allow-modals allow-popups allow-downloads";

/** How much of a failed service's output goes to the agent, in characters. */
const QUOTED_OUTPUT = 4000;

interface Props {
  bridge: BridgeAgent;
  thread: OpenThread;
  services: ServiceInfo[];
  /** Grows when the files change. */
  version: number;
  isShown: boolean;
  /** Sends the agent a message. */
  tell(text: string): void;
}

export function Preview({ services, ...props }: Props) {
  const [picked, pick] = useRemembered("sessionStorage", `service:${props.thread.name}`);
  const service = services.find(({ name }) => name === picked) ?? services[0];
  if (!service) return null;
  // Each service has its own frame and toolbar, so the focus has to be brought along.
  const picker = services.length > 1 && (
    <select
      aria-label="Service"
      value={service.name}
      onChange={({ target }) => {
        const panel = target.closest('[role="tabpanel"]');
        pick(target.value);
        requestAnimationFrame(() => panel?.querySelector("select")?.focus());
      }}
    >
      {services.map(({ name }) => (
        <option key={name}>{name}</option>
      ))}
    </select>
  );
  return <Service key={service.name} {...props} service={service} picker={picker} />;
}

type ServiceProps = Omit<Props, "services"> & { service: ServiceInfo; picker: ReactNode };

function Service({ bridge, thread, service: { name, kind }, picker, version, isShown, tell }: ServiceProps) {
  const lastId = useView(thread, (view) => (isAtRest(view) ? view.messages.at(-1)?.id : undefined));
  const lastTurn = useRef(lastId);
  lastTurn.current = lastId ?? lastTurn.current;
  const service = useService(bridge, name, isShown, `${version} ${lastTurn.current}`);
  const { status, url, output } = service;
  const [reloads, setReloads] = useState(0);
  const [phone, setPhone] = useRemembered("sessionStorage", "phone-width");
  const [showsOutput, showOutput] = useState(false);
  const isUp = status === "running" || status === "starting";

  function reload(): void {
    if (!isUp) return void service.start();
    setReloads(reloads + 1);
    service.read().catch(() => {});
  }

  return (
    <>
      <div className="tools">
        <IconButton icon={RotateCw} label="Reload the preview" onClick={reload} />
        <div className="address">
          <span className={`light ${status}`} />
          {picker || <span className="name">{name}</span>}
          <span className="subject">{status === "refused" ? "not started" : status}</span>
        </div>
        <IconButton
          icon={Smartphone}
          label="A phone's width"
          className="phone-width"
          aria-pressed={phone !== ""}
          onClick={() => setPhone(phone ? "" : "on")}
        />
        {kind === "command" && (
          <IconButton
            icon={SquareTerminal}
            label="Output"
            aria-pressed={showsOutput}
            onClick={() => {
              showOutput(!showsOutput);
              service.read().catch(() => {});
            }}
          />
        )}
        {url && (
          <a
            className="icon-button"
            href={url}
            target="_blank"
            rel="noreferrer"
            aria-label="Open in a new tab"
            title="Open in a new tab"
          >
            <ExternalLink />
          </a>
        )}
      </div>
      {url ? (
        <div className={phone ? "stage phone" : "stage"}>
          {/* A new frame adds nothing to the browser's history, as a new address would. A command reloads its own page. */}
          <iframe
            key={`${url} ${reloads} ${kind === "folder" && version}`}
            title={`Preview of ${name}`}
            src={url}
            sandbox={SANDBOX}
          />
        </div>
      ) : (
        <Absent key={status} name={name} service={service} onStart={service.start} tell={tell} />
      )}
      {showsOutput && isUp && (
        <section className="output" aria-label="Output">
          <div className="tools">
            <span className="subject">Output</span>
            <button type="button" className="pill" onClick={() => service.stop().then(service.start)}>
              Restart
            </button>
            <button type="button" className="pill" onClick={service.stop}>
              Stop {name}
            </button>
          </div>
          <Terminal output={output || "Nothing has been printed yet."} />
        </section>
      )}
    </>
  );
}

interface AbsentProps extends Pick<Props, "tell"> {
  name: string;
  service: ShownService;
  onStart(): void;
}

/** Why there is no page to show, and what can be done about it. */
function Absent({ name, service: { status, reason, output }, onStart, tell }: AbsentProps) {
  const [hasTold, setTold] = useState(false);
  if (status === "starting") return <Placeholder icon={LoaderCircle} title={`Starting ${name}…`} />;
  const hasFailed = status === "failed";
  const title = hasFailed ? "has failed" : status === "refused" ? "cannot be started" : "has stopped";

  function askForFix(): void {
    const printed = output && `Its output ends with:\n\n${output.slice(-QUOTED_OUTPUT).trim()}`;
    if (!hasTold)
      tell([`Please fix the service "${name}", which has failed.`, reason, printed].filter(Boolean).join(" "));
    setTold(true);
  }

  return (
    <Placeholder icon={status === "stopped" ? CirclePause : CircleAlert} title={`The service ${name} ${title}`}>
      {reason && <p className="hint">{reason}</p>}
      {hasFailed && output && <Terminal output={output} />}
      <div className="buttons">
        <button type="button" className={hasFailed ? "button" : "button primary"} onClick={onStart}>
          {status === "stopped" ? "Start it" : "Try again"}
        </button>
        {hasFailed && (
          <button type="button" className="button primary" aria-disabled={hasTold} onClick={askForFix}>
            {hasTold ? "The agent has been asked" : "Ask the agent to fix it"}
          </button>
        )}
      </div>
    </Placeholder>
  );
}
