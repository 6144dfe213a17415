import { expect, onTestFinished, test } from "vitest";
import { lock, lockFileOf } from "../../packages/server/src/store/file-lock.ts";
import { Puppet } from "../support/puppet.ts";
import { startServer } from "../support/server.ts";
import { storeOfFormatOne } from "../support/stores.ts";
import { formatSuite } from "./format-suite.ts";

formatSuite();

test("a store that an older server is using is left as it is", async () => {
  const { options, query } = await storeOfFormatOne("store-v1");
  const [node] = await query("select id from nodes");
  onTestFinished(lock(lockFileOf(options.dataDir, node.id)));
  await expect(startServer({ puppet: new Puppet() }, options)).rejects.toThrow(/an older server is using it. Stop/);
  expect(await query("select version from format")).toEqual([{ version: 1 }]);
});
