// The host's side of the MCP Apps protocol, for one app in one frame.
import type { AppFailure, AppRequest, McpApp } from "@codex-ag-ui/adapter/client";
import {
  AppBridge,
  type McpUiResourceMeta,
  PostMessageTransport,
  RESOURCE_MIME_TYPE,
} from "@modelcontextprotocol/ext-apps/app-bridge";
import manifest from "../../../package.json" with { type: "json" };
import { bridgeTo } from "../../thread/bridge.ts";
import type { OpenThread } from "../../thread/open-thread.ts";
import { watchAppearance } from "./appearance.ts";
import type { Wish } from "./wish-card.tsx";

/** From the frame's creation to the app's greeting. A page's own policy can block the frame without a word. */
const START_MS = 15_000;
const MAX_HEIGHT = 2000;
const MAX_MESSAGE = 10_000;

type Handler<Name extends keyof AppBridge> = Extract<AppBridge[Name], (...args: never) => unknown>;
type Answer<Name extends keyof AppBridge> = Awaited<ReturnType<Handler<Name>>>;

interface Hosting {
  app: McpApp;
  thread: OpenThread;
  locale: string;
  frame: HTMLIFrameElement;
  /** An empty element beside the frame. */
  probe: HTMLElement;
  /** Ends it. */
  signal: AbortSignal;
  /** Asks the person, until the app gives up. */
  ask(wish: Wish, signal: AbortSignal): Promise<boolean>;
  onHeight(height: number): void;
}

/** Resolves once the app has its tool's result, with what its resource says of it. */
export async function hostApp(hosting: Hosting): Promise<McpUiResourceMeta> {
  const { app, thread, frame, probe, signal } = hosting;
  const { html, meta } = await readPage(hosting);
  signal.throwIfAborted();

  const update = () => bridge.setHostContext(context());
  const appearance = watchAppearance(probe, update);
  const context = () => ({
    ...appearance(),
    locale: hosting.locale,
    timeZone: Intl.DateTimeFormat().resolvedOptions().timeZone,
    platform: "web" as const,
    displayMode: "inline" as const,
    availableDisplayModes: ["inline" as const],
    containerDimensions: { width: frame.clientWidth, maxHeight: MAX_HEIGHT },
  });
  const can = { serverTools: {}, serverResources: {}, openLinks: {}, message: { text: {} } };
  const bridge = new AppBridge(null, { name: "codex-ag-ui", version: manifest.version }, can, {
    hostContext: context(),
  });
  answerRequests(bridge, hosting);
  bridge.onsizechange = ({ height }) => height !== undefined && hosting.onHeight(Math.min(height, MAX_HEIGHT));
  bridge.onsandboxready = () => bridge.sendSandboxResourceReady({ html });
  // It also fires when a closed chat opens, in which the theme may have changed unnoticed.
  const resizing = new ResizeObserver(update);
  signal.addEventListener("abort", () => {
    resizing.disconnect();
    probe.ontransitionend = null;
    void bridge.close();
  });

  const sandbox = frame.contentWindow as Window;
  await bridge.connect(new PostMessageTransport(sandbox, sandbox));
  return new Promise((resolve, reject) => {
    // An app that reloads itself greets again.
    bridge.oninitialized = () => {
      void bridge.sendToolInput({ arguments: app.toolInput ?? {} });
      void bridge.sendToolResult(app.result as Answer<"oncalltool">);
      resizing.observe(frame);
      resolve(meta);
    };
    setTimeout(reject, START_MS, new Error("The app has not started. Does the page's frame-src allow the server?"));
    frame.src = `${thread.server.url.replace(/\/$/, "")}/app-sandbox?${domainsOf(meta)}`;
  });
}

/** The server and the approval are the host's to name. Of the app, only the method and its parameters are passed on. */
async function request<Result>(
  { app: { serverHash, serverId }, thread }: Hosting,
  asked: Pick<AppRequest, "method" | "params" | "approved">,
): Promise<Result | AppFailure> {
  const client = bridgeTo(thread.server, { threadId: thread.id, agentId: thread.view.latest.agentId });
  const forwardedProps = { __proxiedMCPRequest: { ...asked, serverHash, serverId } };
  return (await client.runAgent({ forwardedProps })).result;
}

async function readResource(hosting: Hosting, uri: string): Promise<Answer<"onreadresource">> {
  const result = await request<Answer<"onreadresource">>(hosting, { method: "resources/read", params: { uri } });
  if ("contents" in result) return result;
  throw new Error(result.error);
}

async function readPage(hosting: Hosting): Promise<{ html: string; meta: McpUiResourceMeta }> {
  const { contents } = await readResource(hosting, hosting.app.resourceUri);
  const page = contents.find(({ mimeType }) => mimeType?.replaceAll(" ", "") === RESOURCE_MIME_TYPE);
  if (!page) throw new Error(`${hosting.app.resourceUri} is not of the type ${RESOURCE_MIME_TYPE}.`);
  const decoded = (blob: string) => new TextDecoder().decode(Uint8Array.from(atob(blob), (one) => one.charCodeAt(0)));
  return { html: "text" in page ? page.text : decoded(page.blob), meta: Object(page._meta?.ui) };
}

function domainsOf({ csp }: McpUiResourceMeta): URLSearchParams {
  const lists = Object.entries(csp ?? {}).filter(([, domains]) => Array.isArray(domains));
  return new URLSearchParams(lists.flatMap(([name, domains]) => domains.map((domain: string) => [name, domain])));
}

/** An app speaks for nobody: a message would steer the agent, and a link could carry off what its policy keeps in. */
function answerRequests(bridge: AppBridge, hosting: Hosting): void {
  const { app, thread, ask } = hosting;
  bridge.onreadresource = ({ uri }) => readResource(hosting, uri);

  bridge.oncalltool = async ({ name, arguments: args = {} }, { mcpReq }) => {
    const call = { method: "tools/call" as const, params: { name, arguments: args } };
    const result = await request<Answer<"oncalltool">>(hosting, call);
    if (result.needsApproval !== true) return { content: [], ...(result as object) };
    const approved = await ask({ kind: "tool", name: `mcp__${app.serverId}__${name}`, args }, mcpReq.signal);
    return { content: [], ...(await request<object>(hosting, { ...call, approved })) };
  };

  bridge.onmessage = async ({ content }, { mcpReq }) => {
    const texts = content.flatMap((part) => (part.type === "text" ? part.text : []));
    const text = texts.join("\n").trim();
    if (texts.length < content.length || text === "" || text.length > MAX_MESSAGE) return { isError: true };
    const isSent = (await ask({ kind: "message", text }, mcpReq.signal)) && (await thread.send(text));
    return { isError: !isSent };
  };

  bridge.onopenlink = async ({ url }, { mcpReq }) => {
    const link = URL.canParse(url) ? new URL(url) : undefined;
    if (!link || !/^https?:$/.test(link.protocol) || link.username || link.password) return { isError: true };
    const isOpened = await ask({ kind: "link", url: link.href }, mcpReq.signal);
    if (isOpened) window.open(link, "_blank", "noopener,noreferrer");
    return { isError: !isOpened };
  };
}
