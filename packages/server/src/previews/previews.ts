import { createServer, type IncomingMessage, type Server } from "node:http";
import type { Duplex } from "node:stream";
import type { Service } from "@codex-ag-ui/adapter/internal";
import { connectTo } from "@codex-ag-ui/core";
import { OPERATOR } from "../access/caller.ts";
import type { Node } from "../cluster/node.ts";
import { Refusal } from "../errors/refusal.ts";
import type { Settings } from "../options.ts";
import { type Db, isSqlite } from "../store/schema.ts";
import { newLabel, PreviewHost, type Reached, tagIn, tagOf } from "./address.ts";
import { HeaderRules } from "./headers.ts";
import { intercept } from "./intercept.ts";
import type { Target } from "./proxy.ts";
import { Tunnels } from "./tunnel.ts";

const ENDED = "This preview has ended. Open it again from its conversation, which gives it a new address.";

interface Preview extends Target {
  owner: string;
  service: Service;
}

/** The addresses of the services that this node has started, and the way from a browser to them. */
export class Previews {
  readonly tunnels: Tunnels;
  readonly #db: Db;
  readonly #node: Node;
  readonly #host: PreviewHost;
  readonly #limits: Settings["limits"];
  readonly #byLabel = new Map<string, Preview>();
  /** The Node servers that take previews' requests, each with what ends that. */
  readonly #servers = new Map<Server, () => void>();

  constructor(db: Db, node: Node, settings: Pick<Settings, "previewHost" | "limits">) {
    this.#db = db;
    this.#node = node;
    this.#host = new PreviewHost(settings.previewHost);
    this.#limits = settings.limits;
    const forNodes = createServer((_, response) => response.writeHead(404).end());
    intercept(forNodes, (request) => this.#targetOf(request, false));
    this.tunnels = new Tunnels(node, () => connectTo(forNodes));
  }

  get isServed(): boolean {
    return this.#servers.size > 0;
  }

  serveOn(server: Server): void {
    if (!this.#servers.has(server))
      this.#servers.set(
        server,
        intercept(server, (request) => this.#targetOf(request)),
      );
  }

  /** Refuses one more service to an owner, unless there is room or one of their own is idle and can make way. */
  makeRoom(owner: string, reached: Reached): void {
    this.#host.requireReachable(reached);
    const limits = this.#limits;
    const live = [...this.#byLabel.values()].filter(({ service }) => service.isLive);
    const own = live.filter((preview) => preview.owner === owner).map(({ service }) => service);
    const hasTooMany = owner !== OPERATOR && own.length >= limits.servicesPerUser;
    if (!hasTooMany && live.length < limits.services) return;
    const idle = own.filter(({ idleSince }) => idleSince !== undefined);
    const [longest] = idle.sort((a, b) => Number(a.idleSince) - Number(b.idleSince));
    if (longest) return void longest.stop("It was idle, and made way for another service.");
    const message = hasTooMany
      ? `You have ${own.length} services in use, which is the limit (servicesPerUser). Stop one, or close its page.`
      : `This server runs ${live.length} services, which is the limit (services). Try again later.`;
    throw new Refusal("too_many_services", message);
  }

  /** Gives a service an address for as long as it lives, unless it has one. */
  add(service: Service, owner: string, reached: Reached): void {
    if (this.#find(service)) return;
    const name = newLabel(this.#node.id);
    const rules = new HeaderRules(/^https:|\.localhost[:/]/.test(this.#host.urlOf(name, reached)));
    this.#byLabel.set(name, { name, owner, service, rules, connect: () => service.connect() });
    void service.gone.then(() => this.#byLabel.delete(name));
  }

  urlOf(service: Service, reached: Reached): string | undefined {
    const label = this.#find(service)?.name;
    return label && this.#host.urlOf(label, reached);
  }

  async close(): Promise<void> {
    await Promise.all([...this.#byLabel.values()].map(({ service }) => service.stop()));
    for (const release of this.#servers.values()) release();
  }

  #find(service: Service): Preview | undefined {
    return [...this.#byLabel.values()].find((preview) => preview.service === service);
  }

  #targetOf({ headers }: IncomingMessage, mayPassOn = !isSqlite(this.#db)): Target | undefined {
    const label = this.#host.labelIn(headers.host);
    if (label === undefined) return undefined;
    const preview = this.#byLabel.get(label);
    if (preview?.service.isLive) return preview;
    if (!mayPassOn) return { name: "ended", connect: () => Promise.reject(new Refusal("not_found", ENDED)) };
    const tag = tagIn(label);
    return { name: `${tagOf(this.#node.id)}-to-${tag}`, connect: () => this.#connectToNode(tag) };
  }

  async #connectToNode(tag: string): Promise<Duplex> {
    const nodes = await this.#db.selectFrom("nodes").select("id").where("id", "!=", this.#node.id).execute();
    const found = nodes.find(({ id }) => tagOf(id) === tag);
    if (!found) throw new Refusal("not_found", ENDED);
    return this.tunnels.open(found.id);
  }
}
