import { setImmediate } from "node:timers/promises";

const SLICE_MS = 3;

/** Lets waiting I/O and timers run. One `setImmediate` would not, if the caller was itself woken by I/O. */
const giveWay = (): Promise<void> => setImmediate().then(() => setImmediate());

/**
 * For long work that never waits, such as a loop over SQLite, which would hold up every live stream.
 * Await what this returns after each step, and the work gives way every few milliseconds.
 */
export function pacer(): () => Promise<void> | undefined {
  let since = performance.now();
  const rest = async () => {
    await giveWay();
    since = performance.now();
  };
  return () => (performance.now() - since > SLICE_MS ? rest() : undefined);
}

/** Goes through many items without holding up other work. */
export async function paced<Item>(items: Iterable<Item>, visit: (item: Item) => void): Promise<void> {
  const pace = pacer();
  for (const item of items) {
    visit(item);
    // To await nothing would cost more than many a visit does.
    const rest = pace();
    if (rest) await rest;
  }
}

/** Gives way between two steps that each go through a list, if it is long enough for that to matter. */
export const restIfLong = ({ length }: readonly unknown[]): Promise<void> | undefined =>
  length > 1000 ? giveWay() : undefined;
