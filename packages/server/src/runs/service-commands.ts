// A service runs where its thread's folder is, and so do the commands that the agent has left running.
import type { Seat, Service } from "@codex-ag-ui/adapter/internal";
import {
  type AgentProcess,
  type Link,
  readLink,
  type ServiceState,
  type ServiceStatus,
  within,
} from "@codex-ag-ui/core";
import { OPERATOR, userIdOf } from "../access/caller.ts";
import { problemForVisitor } from "../access/discretion.ts";
import { Refusal } from "../errors/refusal.ts";
import type { Reached } from "../previews/address.ts";
import type { ThreadRow } from "../store/schema.ts";
import { linkOf } from "../store/threads.ts";
import type { RunDeps } from "./deps.ts";
import { requireSight } from "./files.ts";

/** Within the time that a node has to answer another. */
const WAIT_MS = 20_000;
/** How much of its output the refusal of a start has. */
const OUTPUT_TOLD = 2000;

export interface ServiceCommand {
  type: "service";
  name: string;
  /** `start` and `await` wait a while for it to answer, and refuse if it never will. */
  action: "start" | "await" | "read" | "stop";
  reached: Reached;
}

export interface ProcessCommand {
  type: "processes";
  /** The one to end. */
  end?: string;
}

/** Does at once what must not cross a deletion, and gives the rest, which may take long. */
export async function controlService(
  { roster, previews }: RunDeps,
  { name, action, reached }: ServiceCommand,
  thread: ThreadRow,
): Promise<() => Promise<ServiceState>> {
  const { id, services, files: filesOf } = roster.get(thread.agent_id);
  if (!filesOf || !services?.declared.some((declared) => declared.name === name))
    throw new Refusal("not_found", `The agent ${id} has no such service.`);
  const seat: Seat = { user: { id: userIdOf(thread.owner) }, workspace: readLink(linkOf(thread)).workspace };
  if (action === "start") {
    const files = filesOf(thread);
    await requireSight(files, thread, "This agent's folder is shared, so only the operator may start its services.");
    if (!services.find(name, seat)?.isLive) previews.makeRoom(thread.owner, reached);
    previews.add(services.start(name, seat, { key: thread.key, files }), thread.owner, reached);
  }
  const service = services.find(name, seat);
  return async () => {
    if (action === "stop") await service?.stop();
    const awaits = action === "start" || action === "await";
    if (service && awaits) await within(WAIT_MS, service.settled, () => {});
    const status = service ? statusFor(thread.owner, service) : services.statusOf(name, seat);
    if (awaits && !service?.isLive) throw notStarted(name, status, service?.code);
    const url = service && status.status === "running" ? previews.urlOf(service, reached) : undefined;
    return { ...status, url };
  };
}

/** A fault that is not the service's own may name the server's paths and hosts. */
function statusFor(owner: string, { status, code }: Service): ServiceStatus {
  if (owner === OPERATOR || !code) return status;
  return { ...status, reason: problemForVisitor({ code, message: status.reason ?? "" }).message };
}

function notStarted(name: string, { reason = "It was stopped.", output }: ServiceStatus, code: Service["code"]) {
  const message = `The service ${name} has not started. ${reason}\n${output.slice(-OUTPUT_TOLD)}`.trim();
  return new Refusal(code === "unsupported" || code === "no_folder" ? code : "service_failed", message);
}

export async function controlProcesses(
  { roster }: RunDeps,
  { end }: ProcessCommand,
  thread: ThreadRow,
): Promise<{ processes: AgentProcess[] }> {
  const isShown = (agentId: string) => thread.owner === OPERATOR || roster.showsToolDetails(agentId);
  if (!isShown(thread.agent_id)) throw new Refusal("forbidden", "This agent does not show visitors its commands.");
  const processes: AgentProcess[] = [];
  for (const [agentId, { thread: session }] of linksIn(thread.agent_id, readLink(linkOf(thread)))) {
    const own = isShown(agentId) ? roster.find(agentId)?.processes : undefined;
    if (!own || !session) continue;
    const found = await own.list(session);
    if (end !== undefined && found.some(({ id }) => id === end)) await own.end(session, end);
    processes.push(...found);
  }
  if (end === undefined || processes.some(({ id }) => id === end)) return { processes };
  throw new Refusal("not_found", "This thread has no such command running.");
}

/** A thread's link, with those of the agents that have stood in for its own or taken a task. */
function linksIn(agentId: string, link: Link): [string, Link][] {
  const { standIn, delegates = {} } = link;
  const inner = [...(standIn ? [[standIn.agentId, standIn.link] as const] : []), ...Object.entries(delegates)];
  return [[agentId, link], ...inner.flatMap(([id, one]) => linksIn(id, one))];
}
