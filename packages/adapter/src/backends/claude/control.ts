// The requests that Claude Code and its host send each other, among the lines of stream-json.

import { randomUUID } from "node:crypto";
import { BridgeError } from "@codex-ag-ui/core";
import { z } from "zod";
import type { Extras, JsonChild, Program } from "../../child-process/program.ts";

const PROTOCOL = ["--print", "--verbose", "--input-format=stream-json", "--output-format=stream-json"];

const controlLine = z.discriminatedUnion("type", [
  z.object({
    type: z.literal("control_request"),
    request_id: z.string(),
    request: z.looseObject({ subtype: z.string() }),
  }),
  z.object({
    type: z.literal("control_response"),
    response: z.object({ request_id: z.string(), response: z.unknown().optional(), error: z.string().optional() }),
  }),
]);

export type ControlRequest = { subtype: string } & Record<string, unknown>;

interface Handlers {
  /** Comes before `line` for the same line. */
  request?(id: string, request: ControlRequest): void;
  line?(line: unknown): void;
}

/** A Claude Code process, and the requests to it that are waiting for their response. */
export class Control {
  readonly child: JsonChild;
  readonly #waiting = new Map<string, { resolve(response: unknown): void; reject(error: Error): void }>();

  constructor(program: Program, args: string[], handlers: Handlers, extras?: Extras) {
    const receive = (line: unknown) => {
      const control = controlLine.safeParse(line).data;
      if (control?.type === "control_request") handlers.request?.(control.request_id, control.request);
      if (control?.type !== "control_response") return handlers.line?.(line);
      const { request_id: id, response, error } = control.response;
      if (error === undefined) this.#waiting.get(id)?.resolve(response);
      else this.#waiting.get(id)?.reject(new BridgeError("backend_error", error));
      this.#waiting.delete(id);
    };
    this.child = program.start([...PROTOCOL, ...args], receive, extras);
    void this.child.exited.then(({ error }) => {
      for (const { reject } of this.#waiting.values()) reject(error);
    });
  }

  request(request: ControlRequest): Promise<unknown> {
    return new Promise((resolve, reject) => this.#waiting.set(this.tell(request), { resolve, reject }));
  }

  /** Sends a request whose response does not matter. */
  tell(request: ControlRequest): string {
    const id = randomUUID();
    this.child.send({ type: "control_request", request_id: id, request });
    return id;
  }

  respond(id: string, response: object): void {
    this.child.send({ type: "control_response", response: { subtype: "success", request_id: id, response } });
  }

  refuse(id: string, error: string): void {
    this.child.send({ type: "control_response", response: { subtype: "error", request_id: id, error } });
  }
}
