import { createHash } from "node:crypto";

/** These hit every thread that is at work. */
export const SITE_FAULTS = ["kill Codex", "kill the server", "fill the disk", "kill the database"];
export const MODEL_FAULTS = ["cut the model", "model 401", "model 429", "model 500"];
const THREAD_FAULTS = ["drop the client", "stall the client", "stop twice", "resume twice", ...MODEL_FAULTS];
const KINDS = [...SITE_FAULTS, ...THREAD_FAULTS];
/** The faults that a store can have. */
export const kindsOn = (database) =>
  KINDS.filter((kind) => kind !== (database === "postgres" ? "fill the disk" : "kill the database"));

const LANES = 6;

/** What the model can do in one reply, and how many moments that shows to a client: requests, and events but deltas. */
const MOMENTS = { command: 3, approved: 6, denied: 6, tool: 5 };

/** The rounds of a seed, without end. Each is one turn on each of `LANES` threads at once. */
export function* rounds(seed, kinds) {
  const dice = diceOf(seed);
  const [siteKinds, threadKinds] = [SITE_FAULTS, THREAD_FAULTS].map((all) =>
    dice.deck(all.filter((kind) => kinds.includes(kind))),
  );
  let number = 0;
  for (let round = 0; ; round++) {
    // Without a fault of the whole site, a thread's own fault is all that may disturb it.
    const siteKind = round % 4 === 3 && kinds.some((kind) => THREAD_FAULTS.includes(kind)) ? undefined : siteKinds();
    yield Array.from({ length: LANES }, (_, lane) => {
      const kind = lane === 0 && siteKind ? siteKind : threadKinds();
      const turn = planTurn(dice, kind);
      return { ...turn, fault: kind && { number: ++number, kind, ...planFault(dice, kind, turn) } };
    });
  }
}

function planTurn({ pick, below }, kind) {
  const scenes = Array.from({ length: below(3) }, () => pick(Object.keys(MOMENTS)));
  if (kind === "resume twice") scenes.splice(0, 1, pick(["approved", "denied", "tool"]));
  return {
    scenes,
    newThread: below(3) === 0,
    toolStyle: pick(["code", "direct"]),
    sends: pick(["transcript", "news"]),
    onDisconnect: pick(["cancel", "continue"]),
    answersAfterMs: below(100),
  };
}

function planFault({ pick, below }, kind, { scenes }) {
  const delayMs = below(pick([1, 20, 150]));
  if (MODEL_FAULTS.includes(kind)) return { reply: below(scenes.length + 1), step: below(3), lasts: below(2) === 0 };
  if (kind === "resume twice") return { as: pick(["same run", "new run", "later run", "other answer"]), delayMs };
  // Each reply begins with a message, and the turn with a request and RUN_STARTED.
  const moment = 1 + below(scenes.reduce((sum, scene) => sum + 2 + MOMENTS[scene], 5));
  if (kind === "stop twice") return { moment: Math.max(moment, 2), delayMs, gapMs: below(pick([1, 200])) };
  if (kind === "stall the client" && below(10) === 0) return { moment: 2, delayMs: 0, flood: true };
  return { moment, delayMs, ...(["fill the disk", "kill the database"].includes(kind) && { forMs: 100 + below(500) }) };
}

export function diceOf(seed) {
  let throws = 0;
  const below = (limit) => createHash("sha256").update(`${seed} ${throws++}`).digest().readUInt32BE() % limit;
  /** Deals every card before it deals any again. */
  const deck = (cards) => {
    const left = [];
    return () => {
      if (left.length === 0) left.push(...cards);
      return left.splice(below(left.length), 1)[0];
    };
  };
  return { below, deck, pick: (choices) => choices[below(choices.length)] };
}

export function describeTurn({ fault, ...turn }) {
  const { number, kind, ...details } = fault ?? {};
  return `${fault ? `fault ${number}, ${kind} ${JSON.stringify(details)}` : "no fault"}, in ${JSON.stringify(turn)}`;
}
