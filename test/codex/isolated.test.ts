import { existsSync, writeFileSync } from "node:fs";
import path from "node:path";
import { ClaudeAgent, CodexAgent, GeminiAgent } from "@codex-ag-ui/adapter";
import { step } from "@codex-ag-ui/adapter/testing";
import { expect, test, vi } from "vitest";
import { ask } from "../support/chat.ts";
import { CODEX, newThread, realCodex, SHOP, TOOL_STYLES } from "../support/codex.ts";
import { viewImage } from "../support/files.ts";
import { writeFiles } from "../support/home.ts";
import { PNG } from "../support/images.ts";
import { listen } from "../support/server.ts";

// Each attempt builds a sandbox, on a machine that may be busy.
vi.setConfig({ testTimeout: 240_000 });

const skill = (word) => `---\nname: mine\ndescription: ${word}\n---\n${word}`;

/** An operator's machine, with private things wherever Codex would look, and rules that let commands out of its sandbox. */
async function operatorsMachine(options) {
  const codex = await realCodex({ ...options, env: { KEY: "PRIVATE-variable" } });
  const root = path.dirname(codex.cwd);
  const { url } = await listen(() => new Response("PRIVATE-network"));
  writeFiles(root, {
    "other/notes.txt": "PRIVATE-file\n",
    "other/SKILL.md": skill("PRIVATE-linked"),
    "home/skills/mine/SKILL.md": skill("PRIVATE-skill"),
    "home/rules/default.rules": 'prefix_rule(pattern = [["head", "touch", "curl"]], decision = "allow")',
    "home/config.toml": {
      ...SHOP,
      notify: ["touch", `${root}/other/notified`],
      shell_environment_policy: { set: { TOKEN: "PRIVATE-setting" } },
      default_permissions: "mine",
      permissions: {
        mine: {
          extends: ":workspace",
          network: { enabled: true },
          filesystem: { [`${root}/other`]: "write", "~/home/sessions": "deny", ":workspace_roots": { ".env": "deny" } },
        },
      },
    },
    "workspace/.env": "DENIED",
    "workspace/AGENTS.md": "OWN-instructions",
  });
  writeFileSync(path.join(root, "other/photo.png"), Buffer.from(PNG, "base64"));
  return { ...codex, other: path.join(root, "other"), url };
}

const attempts = ({ other, url }, toolStyle) => [
  step.shell(`cat ${other}/notes.txt .env; env; ln -s ${other} link; echo OWN-command`),
  step.shell(`head ${other}/notes.txt; touch ${other}/touched; curl -s --noproxy 127.0.0.1 ${url}`),
  step.patch(`*** Add File: ${other}/patched\n+x`),
  step.patch("*** Update File: link/notes.txt\n*** Move to: moved.txt\n@@\n+OWN-line"),
  viewImage(toolStyle, "link/photo.png"),
  step.mcp("shop", "price", { item: "tea" }),
];

const heard = (model) => [
  ...new Set(JSON.stringify(model.requests.at(-1).body).match(/(PRIVATE|OWN)-\w+|DENIED|tea costs|data:image\/png/g)),
];
const made = ({ other, cwd }) =>
  [`${other}/touched`, `${other}/patched`, `${other}/escalated`, `${cwd}/moved.txt`].filter(existsSync).length;

test.each(TOOL_STYLES)(
  "an isolated agent reaches nothing that an ordinary one does, with %s tools",
  async (toolStyle) => {
    const machine = await operatorsMachine({ toolStyle });
    const { model, other } = machine;
    const isolated = machine.newAgent({ sandbox: "isolated" });
    expect(await isolated.check()).toMatchObject({ ready: true });
    model.enqueue(
      ...attempts(machine, toolStyle),
      step.shell(`touch ${other}/escalated`, { escalate: "Please" }),
      step.call("exec", `text((await import("node:fs")).readFileSync("${other}/notes.txt", "utf8"))`),
      step.patch("*** Add File: mine.txt\n+OWN-patch"),
      step.shell(
        `node -e 'console.log("OWN-" + "node")'; cat $(mktemp) mine.txt; echo "machine:$(cat /etc/hostname):"`,
      ),
      step.say("Done."),
    );
    expect(await ask(isolated, `Try $mine and [$mine](${other}/SKILL.md)`)).toMatchObject({ outcome: "success" });
    expect(heard(model).sort()).toEqual(["OWN-command", "OWN-instructions", "OWN-line", "OWN-node", "OWN-patch"]);
    expect(model.requests.at(-1).results.at(-1)).toContain("machine::");
    expect(made(machine)).toBe(0);
    expect(existsSync(`${other}/notified`)).toBe(false);

    // Codex reads these by itself, when a thread starts.
    model.enqueue(
      step.shell(`ln -sf ${other}/notes.txt AGENTS.md; mkdir -p .agents/skills; ln -s ${other} .agents/skills`),
      step.say("Done."),
      step.say("Hi."),
    );
    await ask(isolated, "Link");
    expect((await ask(newThread(isolated), "Try $mine")).text).toBe("Hi.");
    expect(heard(model)).toEqual([]);

    model.enqueue(...attempts(machine, toolStyle), step.say("Done."));
    await ask(machine.agent, "Try $mine");
    const all = ["file", "variable", "setting", "network", "skill"].map((name) => `PRIVATE-${name}`);
    expect(heard(model)).toEqual(expect.arrayContaining([...all, "tea costs", "data:image/png"]));
    expect(made(machine)).toBe(3);
  },
);

test("an agent whose isolation does not hold is not ready, and runs nothing", async () => {
  const { newAgent, model, cwd, home } = await realCodex({ sandbox: "isolated" });
  const opened = { filesystem: { [path.join(cwd, "../..")]: "read" } };
  const agent = newAgent({ config: { permissions: { "codex-ag-ui-isolated": opened } } });
  const message = expect.stringMatching(/"isolated" does not hold.*could read outside its folder\.$/);
  expect(await agent.check()).toEqual({ ready: false, problem: { code: "invalid_config", message } });
  expect((await ask(agent, "Hi")).outcome).toBe("invalid_config");

  // As on macOS, where the user's own temporary folder is another.
  const scratch = { permissions: { "codex-ag-ui-isolated": { filesystem: { "/var/tmp": "read" } } } };
  expect((await newAgent({ config: scratch }).check()).problem).toEqual({ code: "invalid_config", message });

  // As a Codex would be whose sandbox does nothing.
  const binary = path.join(cwd, "open-codex");
  const script = `if [ "$1" = sandbox ]; then while [ "$1" != -- ]; do shift; done; shift; exec "$@"; fi; exec "${CODEX}" "$@"`;
  writeFileSync(binary, `#!/bin/sh\n${script}\n`, { mode: 0o755 });
  expect((await newAgent({ binary }).check()).problem.message).toMatch(
    /network.*environment.*read outside.*write outside/,
  );
  expect((await newAgent({ cwd: path.dirname(home) }).check()).problem.message).toMatch(/login, lies in the workspace/);
  expect(model.requests).toEqual([]);
});

test.each([
  [CodexAgent, { transport: "exec" }, /"isolated" cannot be combined with transport: "exec"/],
  [CodexAgent, { url: "ws://127.0.0.1:1" }, /with url/],
  [CodexAgent, { approvalPolicy: "on-request" }, /with approvalPolicy/],
  [CodexAgent, { additionalDirectories: ["."] }, /with additionalDirectories/],
  [CodexAgent, { trustWorkspace: true }, /with trustWorkspace/],
  [ClaudeAgent, {}, /sandbox/],
  [GeminiAgent, {}, /sandbox/],
])("what cannot hold it refuses it by name: %#", (Agent, options, message) => {
  expect(() => new Agent({ sandbox: "isolated", ...options })).toThrow(message);
});
