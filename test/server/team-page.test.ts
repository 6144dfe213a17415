import { readdirSync, symlinkSync, writeFileSync } from "node:fs";
import path from "node:path";
import { step } from "@codex-ag-ui/adapter/testing";
import { generateKeyPair } from "jose";
import { expect, test } from "vitest";
import { realCodex } from "../support/codex.ts";
import { codeOf } from "../support/docs.ts";
import { httpClient, runInput } from "../support/http.ts";
import { startProvider } from "../support/identity-provider.ts";
import { commandFor } from "../support/served-codex.ts";
import { scratchFolder, startServe } from "../support/server.ts";

test("the code of docs/team.md lets in whom the provider vouches for, with threads, files and a budget of their own", async () => {
  const codex = await realCodex({ toolStyle: "direct" });
  const cwd = scratchFolder();
  writeFileSync(path.join(cwd, "bridge.config.mjs"), codeOf("team.md", "js")[0]);
  writeFileSync(path.join(cwd, "sign-in.mjs"), codeOf("sign-in.md", "js")[1]);
  symlinkSync(codex.cwd, path.join(cwd, "repo"));
  symlinkSync(path.join(import.meta.dirname, "../node_modules"), path.join(cwd, "node_modules"));
  const provider = await startProvider();
  const { options } = commandFor(codex, provider.env);
  const { url } = await startServe(["--config", "bridge.config.mjs"], { ...options, cwd });
  const signedIn = async (...token) => httpClient(url, await provider.sign(...token));
  const [one, other] = await Promise.all([signedIn({ sub: "one" }), signedIn({ sub: "other" })]);

  provider.isDown = true;
  expect((await one.json("GET", "/threads")).code).toBe("sign_in_unavailable");
  provider.isDown = false;
  const { privateKey } = await generateKeyPair("RS256");
  for (const [claims, key] of [[{ aud: "mail" }], [{ iss: "elsewhere" }], [{ exp: 1 }], [{}, privateKey]])
    expect((await (await signedIn({ sub: "one", ...claims }, key)).json("GET", "/threads")).status).toBe(401);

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
