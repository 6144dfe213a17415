import { fileURLToPath } from "node:url";
import { execa } from "execa";

/** The server serves the built page, so it is built once before these tests. */
export async function setup() {
  const cwd = fileURLToPath(new URL("../../packages/demo-web", import.meta.url));
  // Vitest sets NODE_ENV to "test", which would bundle React's development build.
  await execa("vite", ["build"], { cwd, preferLocal: true, localDir: cwd, env: { NODE_ENV: "production" } });
}
