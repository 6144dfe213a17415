import type { Message } from "@ag-ui/core";
import { type Link, NEW_LINK, readLink, type ThreadLink } from "./link.ts";

/** What becomes of one field of a link. */
interface Fate {
  /**
   * - `session`: it is lost when the backend's thread is given up.
   * - `agent`: it outlives that, and stays with its agent when a stand-in takes a turn.
   * - `thread`: it goes to whichever agent has the turn, and comes back.
   * - `team`: the server keeps it about several agents, and gives it to none of them.
   */
  of: "session" | "agent" | "thread" | "team";
  /** Whether it goes along when the thread is moved to another agent. */
  move: boolean;
  /** Whether a fork gets it. `session`: only one that also gets a copy of the backend's thread. */
  fork: boolean | "session";
}

/** The one place that says which fields survive what. A field of `Link` that has no row does not compile. */
const FATES: Record<Exclude<keyof Link, "version">, Fate> = {
  thread: { of: "session", move: false, fork: false },
  origin: { of: "session", move: false, fork: false },
  known: { of: "session", move: false, fork: "session" },
  briefing: { of: "session", move: false, fork: "session" },

  made: { of: "agent", move: false, fork: false },
  limitations: { of: "agent", move: false, fork: false },
  remembered: { of: "agent", move: false, fork: false },
  heard: { of: "agent", move: false, fork: "session" },

  workspace: { of: "thread", move: true, fork: false },
  filesLost: { of: "thread", move: true, fork: false },
  attached: { of: "thread", move: true, fork: false },
  checkpoints: { of: "thread", move: true, fork: false },
  apps: { of: "thread", move: true, fork: true },
  blocked: { of: "thread", move: true, fork: true },
  summary: { of: "thread", move: false, fork: true },
  missed: { of: "thread", move: false, fork: "session" },
  awaited: { of: "thread", move: false, fork: false },
  parked: { of: "thread", move: false, fork: false },
  settled: { of: "thread", move: false, fork: false },

  madeBy: { of: "team", move: true, fork: false },
  delegates: { of: "team", move: true, fork: false },
  standIn: { of: "team", move: false, fork: false },
  terms: { of: "team", move: false, fork: false },
};

const FIELDS = Object.keys(FATES) as (keyof typeof FATES)[];

/** A field that the link lacks is there too, so that spreading the part clears it. */
function part(link: Link, isPicked: (fate: Fate) => boolean): Partial<Link> {
  const picked = FIELDS.filter((field) => isPicked(FATES[field]));
  return Object.fromEntries(picked.map((field) => [field, link[field]]));
}

/** The fields of a link that are of this owner. */
export const partOf = (link: Link, owner: Fate["of"]): Partial<Link> => part(link, ({ of }) => of === owner);

/** Gives up the backend's thread, so that the next turn seeds a new one from the transcript. */
export const UNLINKED = partOf(NEW_LINK, "session");

/** As one agent of several is given it. */
export const withoutTeam = (link: Link): Link => ({ ...link, ...partOf(NEW_LINK, "team") });

/** For a thread that goes to another agent. `null` if nothing goes along. */
export function linkAfterMove(stored: ThreadLink | null | undefined): Link | null {
  const moved = part(readLink(stored), ({ move }) => move);
  return Object.values(moved).some(Boolean) ? { ...NEW_LINK, ...moved } : null;
}

/**
 * The link of a copy of a thread that has only these of the user's messages. It owns nothing of the original's, and
 * has none of its remembered approvals. Its first turn forks the backend's thread, or else is seeded.
 */
export function forkLink(link: Link, keptIds: ReadonlySet<string>): Link {
  const known = link.known.filter(({ id }) => keptIds.has(id));
  const next = link.known[known.length];
  const cut: Link = {
    ...link,
    known,
    summary: link.summary && keptIds.has(link.summary.from) ? link.summary : undefined,
    // Which briefing the model had at that point is not known, so none may match.
    briefing: link.briefing === undefined ? undefined : "",
  };
  const seeded = { ...NEW_LINK, ...part(cut, ({ fork }) => fork === true) };
  const source = link.thread ? { thread: link.thread } : link.origin;
  // Saved attachments go with the original, so a history that names them would not last.
  const attached = link.attached ?? link.workspace?.executor?.attached;
  if (!source || known.length === 0 || (next && !next.turnId) || attached?.length) return seeded;
  const origin = { ...source, ...(next && { before: next.turnId }) };
  return { ...seeded, ...part(cut, ({ fork }) => fork === "session"), origin };
}

/** The turn that waited is over, so no answer can make it go on. */
export function linkAfterStop(link: Link): Link {
  const { parked, standIn } = link;
  return {
    ...link,
    ...(parked && { parked: { ...parked, resumable: undefined } }),
    ...(standIn && { standIn: { ...standIn, link: linkAfterStop(standIn.link) } }),
  };
}

/**
 * For a host that was cut off during a run, with the link and the messages that it had stored by then. If they end
 * in something of the client's, nobody knows whether the backend got it: it would be told twice, or never.
 */
export function linkAfterCut(link: Link, messages: readonly Message[]): Link {
  const last = messages.findLast(({ role }) => role !== "activity");
  const inDoubt = last?.role === "user" || (last?.role === "tool" && link.awaited.includes(last.toolCallId));
  return inDoubt ? { ...link, ...UNLINKED, standIn: undefined } : link;
}
