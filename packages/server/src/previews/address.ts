// The names of previews: a label of its own for each, under the `previewHost`.
import { createHash, randomBytes } from "node:crypto";
import { isLoopback } from "../access/origin.ts";
import { Refusal } from "../errors/refusal.ts";
import { PREVIEW_HOST } from "../options.ts";

/** A label has 128 random bits, and the tag of the node that has the service. */
const PREVIEW_NAME = /^([\da-f]{32}-[\da-f]{8})\.([^:]*?)\.?(?::\d+)?$/;

/** How a caller has reached the API. */
export interface Reached {
  protocol: string;
  /** With its port, if that is not the usual one. */
  host: string;
}

export const tagOf = (nodeId: string) => createHash("sha256").update(nodeId).digest("hex").slice(0, 8);

export const tagIn = (label: string) => label.slice(-8);

export const newLabel = (nodeId: string) => `${randomBytes(16).toString("hex")}-${tagOf(nodeId)}`;

/** The setting `previewHost`. */
export class PreviewHost {
  readonly #isSet: boolean;
  readonly #protocol: string | undefined;
  readonly #domain: string;
  readonly #port: string | undefined;

  constructor(setting: string | undefined) {
    const [, protocol, domain = "localhost", port] = PREVIEW_HOST.exec(setting ?? "") ?? [];
    this.#isSet = setting !== undefined;
    this.#protocol = protocol;
    this.#domain = domain;
    this.#port = port;
  }

  /** For the `frame-src` of a page that shows previews. */
  get frameSources(): string {
    return `http://*.${this.#domain}:* https://*.${this.#domain}:*`;
  }

  /** The label in a `Host` header, if that is a preview's. Any other name under the same domain is left alone. */
  labelIn(header: string | undefined): string | undefined {
    const [, label, domain] = PREVIEW_NAME.exec(header?.toLowerCase() ?? "") ?? [];
    return domain === this.#domain ? label : undefined;
  }

  /** Refuses a caller whose browser would look for a preview on its own machine. */
  requireReachable({ host }: Reached): void {
    if (this.#isSet || isLoopback(host.replace(/:\d+$/, ""))) return;
    throw new Refusal(
      "unsupported",
      'Beyond loopback, previews need the setting previewHost, such as "*.preview.example".',
    );
  }

  /** What the setting leaves out is as the caller has it. */
  urlOf(label: string, reached: Reached): string {
    const port = this.#port ?? (this.#protocol ? undefined : /:(\d+)$/.exec(reached.host)?.[1]);
    return `${this.#protocol ?? reached.protocol}://${label}.${this.#domain}${port ? `:${port}` : ""}/`;
  }
}
