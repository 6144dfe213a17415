import { readdirSync, symlinkSync, writeFileSync } from "node:fs";
import path from "node:path";
import { step } from "@codex-ag-ui/adapter/testing";
import { execaNode } from "execa";
import { expect, test } from "vitest";
import { realCodex } from "../support/codex.ts";
import { codeOf } from "../support/docs.ts";
import { httpClient, runInput } from "../support/http.ts";
import { commandFor } from "../support/served-codex.ts";
import { JWT_SECRET, scratchFolder, startServe } from "../support/server.ts";

test("the code of docs/team.md gives each colleague threads, files and a budget of their own", async () => {
  const codex = await realCodex({ toolStyle: "direct" });
  const cwd = scratchFolder();
  const [config, signer] = codeOf("team.md", "js");
  writeFileSync(path.join(cwd, "bridge.config.mjs"), config);
  writeFileSync(path.join(cwd, "token.mjs"), signer);
  symlinkSync(codex.cwd, path.join(cwd, "repo"));
  symlinkSync(path.join(import.meta.dirname, "../node_modules"), path.join(cwd, "node_modules"));
  const { options } = commandFor(codex, { CODEX_AG_UI_JWT_SECRET: JWT_SECRET });
  const { url } = await startServe(["--config", "bridge.config.mjs"], { ...options, cwd });
  const signedIn = async (name) => httpClient(url, (await execaNode("token.mjs", [name], { ...options, cwd })).stdout);
  const [one, other] = await Promise.all([signedIn("one"), signedIn("other")]);

  const note = async (colleague, name, ...more) => {
    codex.model.enqueue(step.shell(`echo ${name} >> notes; cat notes`), [step.say("Noted."), ...more]);
    return (await colleague.run(runInput("notes", "Sign the notes"))).results[0].output;
  };
  expect(await note(other, "other")).toBe("other\n");
  expect(await note(one, "one", step.usage(5_000_000))).toBe("one\n");
  expect(readdirSync(codex.cwd)).toEqual([]);

  expect((await one.json("POST", "/agent", runInput("more", "Go on"))).code).toBe("budget_exceeded");
  expect(await note(other, "again")).toBe("other\nagain\n");
});
