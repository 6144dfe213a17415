// Prints the functions that a CPU profile spent most time in: node bench/support/profile-top.mjs FILE [rows] [total]
import { readFileSync } from "node:fs";
import path from "node:path";

const [file, rows = 20, withCallees] = process.argv.slice(2);
const { nodes, samples } = JSON.parse(readFileSync(file, "utf8"));
const byId = new Map(nodes.map((node) => [node.id, node]));
for (const node of nodes) for (const child of node.children ?? []) byId.get(child).parent = node;
const nameOf = ({ callFrame: { functionName, url, lineNumber } }) =>
  `${functionName || "(anonymous)"} ${url && `${path.basename(url)}:${lineNumber + 1}`}`;

const busy = samples.map((id) => byId.get(id)).filter(({ callFrame }) => callFrame.functionName !== "(idle)");
const counts = new Map();
for (const sampled of busy) {
  const names = new Set();
  for (let node = sampled; node; node = withCallees && node.parent) names.add(nameOf(node));
  for (const name of names) counts.set(name, (counts.get(name) ?? 0) + 1);
}
for (const [name, count] of [...counts].sort(([, one], [, other]) => other - one).slice(0, rows)) {
  console.log(`${((100 * count) / busy.length).toFixed(1).padStart(5)}%  ${name}`);
}
