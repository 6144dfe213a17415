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

  "scripts/exports.js": `for (const name of Object.keys(await import("../src/cart.js"))) console.log(name);\n`,
};
