import { once } from "node:events";
import { createServer, type IncomingHttpHeaders, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { json } from "node:stream/consumers";
import { messageOf } from "@codex-ag-ui/core";
import { type ModelRequest, readRequest } from "./request.ts";
import { respond } from "./responses.ts";
import { type Reply, type Step, step } from "./steps.ts";

const REQUESTS_KEPT = 200;

/** Chooses the reply to a request. `undefined` leaves it to the queue. */
export type Script = (request: ModelRequest) => Reply | undefined | Promise<Reply | undefined>;

export interface ScriptedModel {
  /** The origin that it listens on. */
  readonly url: string;
  /** The latest 200, oldest first. */
  readonly requests: ModelRequest[];
  /** Asked first for each request. */
  script: Script | undefined;
  /**
   * Adds replies for the next requests, one each. With none left, the model refuses the request.
   *
   * @example
   * model.enqueue(step.shell("npm test"), step.say("They pass."));
   */
  enqueue(...replies: Reply[]): void;
  /**
   * Forgets the script, the queue and the requests.
   *
   * @example
   * afterEach(() => model.reset());
   */
  reset(): void;
  close(): Promise<void>;
}

/** One provider's wire format. */
export interface ModelApi {
  serves(path: string): boolean;
  read(body: Record<string, unknown>, headers: IncomingHttpHeaders, path: string): ModelRequest;
  respond(steps: Step[], request: ModelRequest, response: ServerResponse): Promise<void>;
}

const responsesApi: ModelApi = { serves: (path) => path === "/v1/responses", read: readRequest, respond };

/**
 * Starts a model on loopback that speaks the Responses API and follows a script.
 *
 * @example
 * const model = await startScriptedModel(({ prompt }) => step.say(`You said: ${prompt}`));
 * const baseUrl = `${model.url}/v1`; // for a provider in your own config.toml
 */
export function startScriptedModel(script?: Script): Promise<ScriptedModel> {
  return serveScript(responsesApi, script);
}

function keyIn(headers: IncomingHttpHeaders): string | undefined {
  const key = headers["x-api-key"] ?? headers["x-goog-api-key"] ?? headers.authorization;
  return key === undefined ? undefined : String(key).replace(/^Bearer /, "");
}

export async function serveScript(api: ModelApi, script?: Script): Promise<ScriptedModel> {
  const queue: Reply[] = [];
  const server = createServer(async (incoming, response) => {
    const path = incoming.url ?? "";
    // No agent sends an Origin, and no web page has any business here.
    if (incoming.method !== "POST" || incoming.headers.origin || !api.serves(path))
      return void response.writeHead(404).end();
    try {
      const request = api.read((await json(incoming)) as Record<string, unknown>, incoming.headers, path);
      request.apiKey = keyIn(incoming.headers);
      if (model.requests.push(request) > REQUESTS_KEPT) model.requests.shift();
      const reply = (await model.script?.(request)) ?? queue.shift() ?? step.fail(400, "The script has no reply left.");
      await api.respond([reply].flat(), request, response);
    } catch (error) {
      if (!response.headersSent) response.writeHead(400, { "content-type": "application/json" });
      response.end(JSON.stringify({ error: { message: `The script failed: ${messageOf(error)}` } }));
    }
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const model: ScriptedModel = {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    requests: [],
    script,
    enqueue: (...replies) => void queue.push(...replies),
    reset() {
      queue.length = model.requests.length = 0;
      model.script = undefined;
    },
    async close() {
      server.close().closeAllConnections();
    },
  };
  return model;
}
