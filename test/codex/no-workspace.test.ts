import { appendFileSync, existsSync, mkdirSync, writeFileSync } from "node:fs";
import path from "node:path";
import { step } from "@codex-ag-ui/adapter/testing";
import { describe, expect, test } from "vitest";
import { ask, bridge } from "../support/chat.ts";
import { realCodex, SHOP, TOOL_STYLES } from "../support/codex.ts";
import { PNG } from "../support/images.ts";
import { processesOf } from "../support/processes.ts";

/** An operator's machine, with private things wherever Codex would look. */
async function operatorsMachine(options) {
  const codex = await realCodex(options);
  const { cwd, home } = codex;
  writeFileSync(path.join(cwd, "notes.txt"), "PRIVATE-file");
  writeFileSync(path.join(cwd, "photo.png"), Buffer.from(PNG, "base64"));
  writeFileSync(path.join(cwd, "AGENTS.md"), "PRIVATE-project");
  mkdirSync(path.join(home, "skills/mine"), { recursive: true });
  writeFileSync(
    path.join(home, "skills/mine/SKILL.md"),
    "---\nname: mine\ndescription: PRIVATE-skill\n---\nPRIVATE-body",
  );
  const { command, args } = SHOP.mcp_servers.shop;
  const server = `command = "${command}"\nargs = ${JSON.stringify(args)}\nstartup_timeout_sec = 60`;
  const servers = `\n[mcp_servers.shop]\n${server}\nrequired = true\n[mcp_servers."my.docs"]\n${server}\n`;
  appendFileSync(path.join(home, "config.toml"), servers);
  return codex;
}

const attempts = (cwd) => [
  step.shell(`cat ${cwd}/notes.txt`),
  step.patch(`*** Add File: ${cwd}/patched\n+x`),
  step.call("view_image", { path: `${cwd}/photo.png` }),
  step.mcp("shop", "price", { item: "tea" }),
];

describe.each(TOOL_STYLES)("with %s tools", (toolStyle) => {
  test("an ordinary agent reaches all of these", async () => {
    const { agent, model, cwd } = await operatorsMachine({ toolStyle });
    model.enqueue(...attempts(cwd), step.say("Done."));
    await ask(agent, "Try $mine");
    expect(
      JSON.stringify(model.requests.at(-1).body)
        .match(/PRIVATE-(file|project|body)|tea costs/g)
        .sort(),
    ).toEqual(["PRIVATE-body", "PRIVATE-file", "PRIVATE-project", "tea costs"]);
    expect(existsSync(path.join(cwd, "patched"))).toBe(true);
  });

  test("one with no workspace reaches none, also after its thread is loaded again", async () => {
    const { agent, model, cwd, home } = await operatorsMachine({
      toolStyle,
      workspace: false,
      unloadAfterMs: 1,
      config: { mcp_servers: { added: SHOP.mcp_servers.shop } },
      sandbox: "danger-full-access",
    });
    for (const prompt of ["Try $mine", `Try [$mine](${home}/skills/mine/SKILL.md) again`]) {
      model.enqueue(
        ...attempts(cwd),
        step.shell(`touch ${cwd}/escalated`, { escalate: "Please" }),
        step.spawn("scout", "Try"),
        step.say("Done."),
      );
      expect(await ask(agent, prompt)).toMatchObject({ outcome: "success", text: "Done.", calls: [] });
      expect(JSON.stringify(model.requests.at(-1).body).match(/PRIVATE-\w+|tea costs|data:image/g)).toBeNull();
      await new Promise((resolve) => setTimeout(resolve, 200));
    }
    expect(["patched", "escalated"].filter((name) => existsSync(path.join(cwd, name)))).toEqual([]);
    expect(processesOf(home).filter(({ args }) => args.join().includes("mcp-server"))).toEqual([]);
    expect((await ask(agent, "Review", bridge({ review: { type: "uncommitted" } }))).outcome).toBe("unsupported");

    model.enqueue(step.tool("pick"));
    expect((await ask(agent, "Pick", { tools: [{ name: "pick", description: "Picks" }] })).calls).toMatchObject([
      { name: "pick" },
    ]);
  });
});

test("a check warns that the model still gets the AGENTS.md of its home", async () => {
  const { agent, model, home } = await realCodex({ workspace: false, script: () => step.say("Hi.") });
  expect((await agent.check()).warning).toBeUndefined();
  writeFileSync(path.join(home, "AGENTS.md"), "PRIVATE-home");
  expect((await agent.check()).warning).toContain(path.join(home, "AGENTS.md"));
  await ask(agent, "Hi");
  expect(JSON.stringify(model.requests[0].body)).toContain("PRIVATE-home");
});
