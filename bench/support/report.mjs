export const percentile = (values, share) =>
  values.toSorted((one, other) => one - other)[Math.min(Math.floor(values.length * share), values.length - 1)];

export const median = (values) => percentile(values, 0.5);

/** Three significant digits, which is more than any of these figures can bear. */
export const rounded = (value) =>
  typeof value === "string" || Number.isInteger(value) ? value : Number(value.toPrecision(3));

/** Prints rows of figures, by their names. */
export function table(rows) {
  const entries = (object, change) => Object.fromEntries(Object.entries(object).map(([k, v]) => [k, change(v)]));
  console.table(entries(rows, (row) => entries(row, rounded)));
}

export const atMost = (name, value, limit) => verdict(name, value, `at most ${limit}`, value <= limit);
export const atLeast = (name, value, limit) => verdict(name, value, `at least ${limit}`, value >= limit);

function verdict(name, value, target, holds) {
  console.log(`${holds ? "holds " : "MISSED"}  ${name}: ${rounded(value)} (${target})`);
  if (!holds) process.exitCode = 1;
}

export async function timed(work) {
  const began = performance.now();
  const result = await work();
  return { result, ms: performance.now() - began };
}
