import { fileURLToPath } from "node:url";
import { execa } from "execa";

/** These tests restart the server often, and the built one starts several times faster than its source. */
export async function setup() {
  const cwd = fileURLToPath(new URL("../../packages/server", import.meta.url));
  await execa("tsdown", ["--no-dts", "--no-clean"], { cwd, preferLocal: true });
}
