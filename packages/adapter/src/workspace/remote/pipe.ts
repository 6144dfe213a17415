// The link between the server and an executor. After the executor's one line of greeting it is HTTP/2, which gives
// streams with flow control over any pipe. The server is the client, so the far end cannot even begin a call.
import http2 from "node:http2";
import { Duplex, finished, PassThrough, Readable, Writable } from "node:stream";
import { BridgeError, messageOf, within } from "@codex-ag-ui/core";
import { version } from "../../../package.json" with { type: "json" };
import { launch } from "../../child-process/launch.ts";
import type { ExecutorPipe } from "../../contract/workspaces.ts";
import { readLine } from "./messages.ts";

const NAME = "codex-ag-ui executor";
const GREETING = `${NAME} ${version}`;

/** What one stream may have under way. Other streams wait behind at most this much. */
const STREAM_WINDOW = 2 ** 20;
const SESSION_WINDOW = 2 ** 30;
const OPTIONS = { settings: { enablePush: false, initialWindowSize: STREAM_WINDOW }, maxSessionMemory: 1000 };

/** A peer is given up after so many pings in a row. They are counted, so that a pause of our own is not held against it. */
const PINGS = 5;
const MAX_PING_MS = 5000;
/** An executor ends if the server has not been heard for this long. */
const ORPHANED_MS = 120_000;
/** How long an executor gets to finish its writing, once its pipe is closed. */
export const GRACE_MS = 10_000;

/** What `ssh`, `docker`, `podman` and `kubectl` need. A command that is no more than a wrapper would pass on all that it got. */
const PASSED_ON =
  /^(PATH|PATHEXT|HOME|USER|USERPROFILE|LANG|LC_\w+|TMPDIR|TEMP|SYSTEMROOT|SSH_AUTH_SOCK|XDG_RUNTIME_DIR|DOCKER_(HOST|CONTEXT|CONFIG|CERT_PATH|TLS_VERIFY)|CONTAINER_(HOST|CONNECTION)|KUBECONFIG|KUBERNETES_SERVICE_\w+)$/i;

export const executorFailed = (why: string) => new BridgeError("executor_failed", `The workspace's executor ${why}`);

/** The two directions of a pipe, and what is at its other end. */
interface Ends {
  readable: Readable;
  writable: Writable;
  /** Closes it. Gives what there is to say about how its far end has ended. */
  close(graceMs: number): Promise<string>;
}

/** The server's end. */
export class Pipe {
  /** Resolves with the cause, once the far end is gone. */
  readonly closed: Promise<BridgeError>;
  readonly #session: http2.ClientHttp2Session;
  readonly #ending = new AbortController();

  private constructor(ends: Ends, timeoutMs: number) {
    let unheard = 0;
    const socket = socketOver(ends, () => (unheard = 0));
    this.#session = http2.connect("http://executor", { ...OPTIONS, createConnection: () => socket });
    this.#session.on("connect", () => this.#session.destroyed || this.#session.setLocalWindowSize(SESSION_WINDOW));
    this.#session.on("error", (error) => this.end(broken(error)));
    this.#session.on("goaway", () => this.end(executorFailed("has ended.")));
    const cut = () => this.end(executorFailed("was cut off."));
    this.#session.on("close", cut);
    // A session that is waiting to write does not notice that there is no more to read.
    finished(ends.readable, () => setImmediate(cut));
    const pingMs = Math.min(timeoutMs / PINGS, MAX_PING_MS);
    const pinging = setInterval(() => {
      if (++unheard * pingMs > timeoutMs) this.end(executorFailed(`has not answered for ${timeoutMs} ms.`));
      else if (!this.#session.destroyed) this.#session.ping(() => {});
    }, pingMs).unref();
    this.closed = new Promise((resolve) => {
      this.signal.addEventListener("abort", async () => {
        clearInterval(pinging);
        this.#session.destroy();
        const cause: BridgeError = this.signal.reason;
        const said = await ends.close(cause.code === "agent_closed" ? GRACE_MS : 1000);
        resolve(new BridgeError(cause.code, `${cause.message} ${said}`.trim()));
      });
    });
  }

  /** Resolves once the executor has greeted. */
  static async open(given: string[] | ExecutorPipe, timeoutMs: number): Promise<Pipe> {
    const ends = Array.isArray(given) ? endsOfCommand(given) : endsOfStreams(given);
    const silent = `has said nothing within ${timeoutMs} ms. If it is slow to start, raise "executorTimeoutMs".`;
    const fault = await within(timeoutMs, faultInGreeting(ends.readable), () => silent);
    if (fault === undefined) return new Pipe(ends, timeoutMs);
    throw executorFailed(`${fault} ${await ends.close(1000)}`.trim());
  }

  /** Aborts when the link ends. */
  get signal(): AbortSignal {
    return this.#ending.signal;
  }

  /** A new stream to the far end. It closes if the link does. */
  stream(): Duplex {
    if (this.#session.destroyed || this.#session.closed) return new PassThrough().destroy();
    return this.#session.request({ ":method": "POST" }).on("error", () => {});
  }

  /** With `agent_closed` as the cause's code, the far end gets time to finish what it is writing. */
  end(cause: BridgeError): void {
    this.#ending.abort(cause);
  }
}

export const broken = (error: unknown) =>
  executorFailed(`has sent something that cannot be read (${messageOf(error).slice(0, 300)}).`);

async function faultInGreeting(readable: Readable): Promise<string | undefined> {
  const line = await readLine(readable, 1000).catch(() => "a long line");
  if (line === GREETING) return undefined;
  if (line === undefined) return "did not start.";
  if (line === `${GREETING}\r`) return 'runs in a terminal, which garbles its output. Leave out "-t".';
  if (line.startsWith(`${NAME} `))
    return `has the version ${line.slice(NAME.length + 1, NAME.length + 41)}, and this server ${version}. Install the same on both.`;
  const noise = JSON.stringify(line.slice(0, 200));
  return `printed ${noise} where its greeting was due. Nothing else may write to its standard output, not even a login banner.`;
}

function endsOfCommand([file = "", ...args]: string[]): Ends {
  const passed = Object.entries(process.env).filter((entry): entry is [string, string] => PASSED_ON.test(entry[0]));
  const remedy = 'Check "workspace.executor".';
  const child = launch({ name: "its command", remedy, file, args, env: Object.fromEntries(passed) });
  return {
    readable: child.stdout,
    writable: child.stdin,
    async close(graceMs) {
      child.stdout.resume();
      const { code, stderr, error } = await child.end({ graceMs });
      if (error.code !== "backend_crashed") return error.message;
      return [code && `${file} exited with code ${code}.`, stderr].filter(Boolean).join("\n");
    },
  };
}

function endsOfStreams(given: ExecutorPipe): Ends {
  const source = given.readable instanceof ReadableStream ? Readable.fromWeb(given.readable as never) : given.readable;
  // This makes bytes of whatever chunks it gives.
  const readable = Readable.from(source, { objectMode: false });
  const writable =
    given.writable instanceof WritableStream ? Writable.fromWeb(given.writable) : (given.writable as Writable);
  let failure = "";
  for (const stream of [readable, writable]) stream.on("error", (error) => (failure ||= messageOf(error)));
  return {
    readable,
    writable,
    async close(graceMs) {
      writable.end();
      const ended = new Promise((resolve) => readable.resume().once("close", resolve));
      if (!readable.destroyed) await within(graceMs, ended, () => readable.destroy());
      return failure;
    },
  };
}

/** Unlike `Duplex.from`, it leaves the two streams open when it is destroyed, so that the far end can finish. */
function socketOver({ readable, writable }: Omit<Ends, "close">, onData: () => void): Duplex {
  const socket = new Duplex({
    read: () => void readable.resume(),
    write: (chunk, _encoding, done) => void (writable.writable ? writable.write(chunk, () => done()) : done()),
  });
  readable.on("data", (chunk) => {
    onData();
    if (!socket.destroyed && !socket.push(chunk)) readable.pause();
  });
  if (readable.destroyed) socket.push(null);
  else readable.on("close", () => socket.push(null));
  return socket;
}

/** The executor's end. It greets, hands each call to `onCall`, and resolves when the server is gone. */
export function answerCalls(readable: Readable, writable: Writable, onCall: (call: Duplex) => void): Promise<void> {
  return new Promise((resolve) => {
    const orphaned = setTimeout(resolve, ORPHANED_MS);
    const server = http2.createServer(OPTIONS);
    server.on("session", (session) => {
      session.setLocalWindowSize(SESSION_WINDOW);
      session.on("close", resolve);
    });
    server.on("stream", (stream: http2.ServerHttp2Stream) => {
      stream.on("error", () => {});
      if (stream.destroyed) return;
      stream.respond({ ":status": 200 });
      onCall(stream);
    });
    writable.on("error", () => resolve());
    writable.write(`${GREETING}\n`);
    const socket = socketOver({ readable, writable }, () => orphaned.refresh());
    server.emit("connection", socket);
  });
}
