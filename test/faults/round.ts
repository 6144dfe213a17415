import { CHECKS, evidenceOf, expectNoProcessLeft } from "./checks.ts";
import { SITE_FAULTS } from "./plan.ts";
import { Turn } from "./turn.ts";

/** Plays one planned turn on each client at once, then a new message on each. Gives the turns, and what went wrong. */
export async function playRound(site, clients, plans) {
  const failures = [];
  const attempt = async (check, lane, action) => {
    try {
      await action();
    } catch (error) {
      failures.push({ check, lane, error });
    }
  };
  const onEach = (check, action) =>
    Promise.all(clients.map((client, lane) => attempt(check, lane, () => action(client, lane))));

  const turns = plans.map((plan, lane) => new Turn(site, clients[lane], plan));
  await onEach("the turn ends", (_, lane) => turns[lane].play());
  // Before the next message, which might clear up what the fault has left.
  await attempt("no process is left", undefined, () => expectNoProcessLeft(site));
  await onEach("the thread takes a new message", (client, lane) =>
    new Turn(site, client, { ...plans[lane], scenes: [], fault: undefined }).play(),
  );

  const siteFault = turns.find(({ fault, struck }) => struck && SITE_FAULTS.includes(fault.kind))?.fault.kind;
  await onEach("the thread can be read", async (client, lane) => {
    const evidence = await evidenceOf(site, client, siteFault);
    client.log = evidence.log;
    for (const [name, check] of Object.entries(CHECKS)) await attempt(name, lane, () => check(evidence));
  });
  return { turns, failures };
}
