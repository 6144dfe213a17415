import { existsSync, readFileSync, realpathSync } from "node:fs";
import path from "node:path";
import { afterEach, expect, test, vi } from "vitest";
import { makeScratch, withTemporaryFiles } from "./scratch.ts";

afterEach(() => void vi.unstubAllEnvs());

test("temporary files are gone after a failure too", async () => {
  let file = "";
  const work = withTemporaryFiles(async (write) => {
    file = write("a.txt", "written");
    throw new Error(readFileSync(file, "utf8"));
  });
  await expect(work).rejects.toThrow("written");
  expect(existsSync(path.dirname(file))).toBe(false);
});

test("a scratch folder can be asked for under ~", () =>
  withTemporaryFiles(async (write) => {
    const home = realpathSync(path.dirname(write("a.txt", "")));
    vi.stubEnv("HOME", home);
    expect(path.dirname((await makeScratch("~/scratch")).root)).toBe(path.join(home, "scratch"));
  }));
