import { step } from "@codex-ag-ui/adapter/testing";
import { expect, test } from "vitest";
import { ask } from "../support/chat.ts";
import { writeFiles } from "../support/home.ts";
import { real } from "./programs.ts";

const HIDDEN = [".env", "app/.env", "keys/a/id", "top.txt", "app/x.pem", "vault/gold", "app/logs/today"];
const OPEN = ["env.md", "keys.md", "app/top.txt", "edit.txt"];

test("the files that count as denied are those that Claude Code cannot read", async () => {
  const { agent, model, home, cwd } = await real("claude", { disallowedTools: ["Read(*.pem)", "Read(logs/)"] });
  const files = [...HIDDEN, ...OPEN];
  writeFiles(home, { ".claude/settings.json": { permissions: { deny: ["Read(./.env)", `Read(/${cwd}/vault)`] } } });
  writeFiles(cwd, {
    ...Object.fromEntries(files.map((file) => [file, `HEARD:${file}:`])),
    ".claude/settings.json": { permissions: { deny: ["Read(/top.txt)", "Read(./keys/**)", "Edit(edit.txt)"] } },
  });
  model.enqueue(
    files.map((file) => step.call("Read", { file_path: `${cwd}/${file}` })),
    step.say("Done."),
  );
  await ask(agent, "Read them all");
  const heard = JSON.stringify(model.requests.at(-1).body);
  expect(files.filter((file) => !heard.includes(`HEARD:${file}:`))).toEqual(HIDDEN);
  expect(files.filter(await agent.threads.backend.denied({ scope: "shared", folder: cwd }))).toEqual(HIDDEN);
});
