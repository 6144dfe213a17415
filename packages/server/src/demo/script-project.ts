// The small project that the demo works on. It needs nothing but Node.

export const BUGGY = ["  const sum = subtotal(items);", "  return sum - percentOff;"];
export const FIXED = ["  const sum = subtotal(items);", "  return Math.round(sum * (1 - percentOff / 100));"];

/** What the scratch workspace starts with, by relative path. */
export const demoFiles: Record<string, string> = {
  "package.json": `{ "name": "cart", "private": true, "type": "module" }\n`,

  "src/cart.js": `// All prices are in cents.

export function subtotal(items) {
  return items.reduce((sum, item) => sum + item.price * item.count, 0);
}

export function total(items, percentOff = 0) {
${BUGGY.join("\n")}
}
`,

  "test.js": `import { setTimeout as pause } from "node:timers/promises";
import { subtotal, total } from "./src/cart.js";

const cart = [{ price: 1250, count: 2 }, { price: 500, count: 1 }];
const tests = [
  ["adds up the items", subtotal(cart), 3000],
  ["charges nothing for an empty cart", total([]), 0],
  ["takes a percentage off", total(cart, 10), 2700],
];
const paint = (colour, text) => \`\\x1b[\${colour}m\${text}\\x1b[0m\`;

let failed = 0;
for (const [name, got, expected] of tests) {
  await pause(250);
  if (got === expected) console.log(paint(32, "✓"), name);
  else console.log(paint(31, \`✗ \${name}:\`), \`expected \${expected}, got \${got}\`), failed++;
}
console.log(failed ? paint("1;31", \`\${failed} failed\`) : paint("1;32", \`\${tests.length} passed\`));
process.exitCode = failed ? 1 : 0;
`,

  "scripts/backup.js": `import { copyFileSync } from "node:fs";

copyFileSync("src/cart.js", process.argv[2]);
console.log("Copied src/cart.js to", process.argv[2]);
`,

  "sales.csv": "item,cents\ntea,1250\nmug,900\ntea,2500\nhoney,650\nmug,1800\ntea,1250\n",

  "scripts/report.js": `import { readFileSync, writeFileSync } from "node:fs";

const totals = new Map();
for (const [, item, cents] of readFileSync("sales.csv", "utf8").matchAll(/^(\\w+),(\\d+)$/gm))
  totals.set(item, (totals.get(item) ?? 0) + cents / 100);
const bars = [...totals].map(([item, sum], row) => \`<g transform="translate(16 \${16 + row * 34})">
  <text y="17">\${item}</text><rect x="56" width="\${sum * 4}" height="24" rx="4" fill="#6c63f0"/>
  <text x="\${64 + sum * 4}" y="17">\${sum.toFixed(2)}</text></g>\`);
writeFileSync("totals.csv", ["item,total", ...totals].join("\\n") + "\\n");
writeFileSync("chart.svg", \`<svg xmlns="http://www.w3.org/2000/svg" width="340" height="124" font-family="sans-serif" font-size="14">
  <rect width="340" height="124" fill="white"/>\${bars.join("")}</svg>\`);
console.log("Wrote totals.csv and chart.svg");
`,

  "scripts/exports.js": `for (const name of Object.keys(await import("../src/cart.js"))) console.log(name);\n`,
};
