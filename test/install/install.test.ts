// The tarballs come from the last build, and the clones from the last commit.
import { createHash } from "node:crypto";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { isBuiltin } from "node:module";
import path from "node:path";
import { execa } from "execa";
import { describe, expect, test } from "vitest";
import { installed } from "../clients/installed.ts";
import { untilFileEnds } from "../support/served-codex.ts";
import { scratchFolder } from "../support/server.ts";
import {
  expectAdapter,
  expectCommand,
  expectDemo,
  expectReleased,
  projectWith,
  RELEASED,
  RELEASED_2,
  ROOT,
  SHELL,
  startDemo,
} from "./consumer.ts";

const manifest = (folder) => JSON.parse(readFileSync(path.join(ROOT, folder, "package.json"), "utf8"));
const [PNPM] = /pnpm@\S+/.exec(manifest(".").scripts.setup);

const tarballs = scratchFolder(untilFileEnds());

/** Packs a package once. */
async function pack(folder) {
  const { name, version } = manifest(folder);
  const tarball = path.join(tarballs, `${name.replace("@", "").replace("/", "-")}-${version}.tgz`);
  // pnpm resolves the workspace's own versions. npm packs the root, which needs no new build here.
  const [packer, ...args] = folder === "." ? ["npm", "pack", "--ignore-scripts"] : ["npx", "-y", PNPM, "pack"];
  if (!existsSync(tarball))
    await execa(packer, [...args, "--pack-destination", tarballs], { cwd: path.join(ROOT, folder) });
  return tarball;
}

describe("outside the checkout", { timeout: 600_000 }, () => {
  test.each([".", "packages/adapter", "packages/server"])("publint and attw pass the tarball of %s", async (folder) => {
    const tarball = await pack(folder);
    const check = (tool, ...args) => execa(installed(`.bin/${tool}`), args, { reject: false, all: true });
    for (const { exitCode, all } of [
      await check("publint", "run", tarball, "--strict"),
      await check("attw", tarball, "--profile", "esm-only", "--no-definitely-typed"),
    ]) {
      expect(exitCode, all).toBe(0);
      // attw has nothing against a package with no types.
      expect(all).not.toContain("does not contain types");
    }
  });

  test("the server's tarball alone serves the page, and runs a turn, an executor and a preview", async () => {
    await expectCommand(await projectWith(await pack("packages/server")));
  });

  test("the adapter's tarball imports with its types", async () => {
    const codex = `@openai/codex@${manifest(".").dependencies["@openai/codex"]}`;
    await expectAdapter(await projectWith(await pack("packages/adapter"), codex), "@codex-ag-ui/adapter");
  });

  test("a git URL gives the command and the adapter, and runs what was written for each release", async () => {
    const { stdout: commit } = await execa("git", ["rev-parse", "HEAD"], { cwd: ROOT });
    const cwd = await projectWith(`git+file://${ROOT}#${commit}`);
    await expectCommand(cwd);
    await expectAdapter(cwd, "codex-ag-ui");
    await expectReleased(cwd);
  });

  test("npm start alone installs, builds and serves a fresh clone", async () => {
    const cwd = scratchFolder();
    await execa("git", ["clone", "--quiet", ROOT, cwd], SHELL);
    await expectDemo(await startDemo(cwd, "npm", ["start", "--"]));
  });
});

test.each([
  ["0.1.0", RELEASED, "6375100b58edeea8ce8f576acb1162f6058066633ddb5b73e68ffb7bf03ea18d"],
  ["0.2.0", RELEASED_2, "e78035cd8c580dd7410524c0790a12c656d6780fdb9afca04e12276d40557021"],
])("the programs for %s are as they were when they ran on it", (_, folder, checksum) => {
  const files = readdirSync(folder)
    .sort()
    .map((file) => readFileSync(path.join(folder, file)));
  const rule = "They stand for users' programs, which we cannot change. If one fails, mend the product.";
  expect(createHash("sha256").update(Buffer.concat(files)).digest("hex"), rule).toBe(checksum);
});

test("the root package depends on all that the built packages import, at the same versions", async () => {
  const dependencies = { ...manifest(".").dependencies, ...manifest(".").peerDependencies };
  const imported = ["adapter", "server"].flatMap((name) => {
    const dist = path.join(ROOT, "packages", name, "dist");
    const code = readdirSync(dist).flatMap((file) =>
      file.endsWith(".js") ? readFileSync(path.join(dist, file), "utf8") : [],
    );
    const imports = code.join("\n").matchAll(/(?:^import .*|\bimport\()"((?:@[\w-]+\/)?\w[\w.:-]*)[^"]*"/gm);
    return [...imports].flatMap(([, from]) => (isBuiltin(from) ? [] : [[name, from]]));
  });
  expect(imported.length).toBeGreaterThan(10);
  expect(imported.filter(([, from]) => !(from in dependencies))).toEqual([]);
  const version = (folder, from) =>
    JSON.parse(readFileSync(path.join(ROOT, folder, "node_modules", from, "package.json"), "utf8")).version;
  expect(imported.filter(([name, from]) => version(`packages/${name}`, from) !== version(".", from))).toEqual([]);
});
