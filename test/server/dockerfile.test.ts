import { readFileSync } from "node:fs";
import { expect, test } from "vitest";

test("the image installs the programs that the server runs, and not only in the stage that builds it", () => {
  const dockerfile = readFileSync(new URL("../../Dockerfile", import.meta.url), "utf8");
  const lastStage = dockerfile.split(/^FROM /m).at(-1);
  const [, installed] = /apt-get install (.*)/.exec(lastStage);
  expect(installed.split(" ")).toEqual(expect.arrayContaining(["git", "openssh-client", "tini"]));
});
