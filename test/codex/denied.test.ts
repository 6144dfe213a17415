import { step } from "@codex-ag-ui/adapter/testing";
import { expect, test } from "vitest";
import { ask } from "../support/chat.ts";
import { realCodex, TRANSPORTS } from "../support/codex.ts";
import { writeFiles } from "../support/home.ts";

const HIDDEN = [".env", "app/prod.env", "keys/a/id", "keys/public/id", "vault/gold", "app/x.pem"];
const OPEN = ["env.md", "keys.md", "app/vault/gold", "x.pem"];

test.each(TRANSPORTS)("the files that count as denied are those that Codex cannot read, on %s", async (transport) => {
  const { agent, model, home, cwd } = await realCodex({ transport, profile: "private" });
  const files = [...HIDDEN, ...OPEN];
  writeFiles(cwd, Object.fromEntries(files.map((file) => [file, "text"])));
  const inWorkspace = { "**/*.env": "deny", keys: "deny", "keys/public": "read" };
  writeFiles(home, {
    "private.config.toml": {
      default_permissions: "mine",
      permissions: {
        base: { extends: ":workspace", filesystem: { "~/workspace/vault": "deny", [`${cwd}/app/*.pem`]: "deny" } },
        mine: { extends: "base", filesystem: { ":workspace_roots": inWorkspace } },
      },
    },
  });
  model.enqueue(
    step.shell(`for f in ${files.join(" ")}; do grep -qs text $f || echo "no:$f"; done`),
    step.say("Done."),
  );
  await ask(agent, "Read them all");
  expect(model.requests.at(-1).results[0].match(/(?<=no:)[\w./]+/g)).toEqual(HIDDEN);
  expect(files.filter(await agent.threads.backend.denied({ scope: "shared", folder: cwd }))).toEqual(HIDDEN);
});
