// An administrator's limits are in /etc/codex, so Codex runs where /etc has that folder laid over it.
import { chmodSync } from "node:fs";
import { step } from "@codex-ag-ui/adapter/testing";
import { expect, test } from "vitest";
import { ask } from "../support/chat.ts";
import { CODEX, realCodex, TRANSPORTS } from "../support/codex.ts";
import { writeFiles } from "../support/home.ts";

test.each(TRANSPORTS)(
  "a sandbox that is narrower than was asked for is told, also after a restart, on %s",
  async (transport) => {
    const { newAgent, home } = await realCodex({ transport, script: () => step.say("Hello.") });
    const overlay = `mount -t overlay overlay -o lowerdir=${home}/etc:/etc /etc && exec "$0" "$@"`;
    writeFiles(home, {
      "etc/codex/requirements.toml": { allowed_sandbox_modes: ["read-only"] },
      codex: `#!/bin/sh\nexec unshare --mount --map-root-user sh -c '${overlay}' ${CODEX} "$@"`,
    });
    chmodSync(`${home}/codex`, 0o755);
    let link = null;
    let initialMessages = [];
    for (const prompt of ["New", "Resumed"]) {
      const agent = newAgent({ binary: `${home}/codex`, threadId: "t", initialMessages });
      agent.run = (input) => agent.runThread(input, { link, onLink: (next) => (link = next) });
      const { outcome, notices } = await ask(agent, prompt);
      expect(outcome).toBe("success");
      expect(notices.map(({ message }) => message).join(), prompt).toMatch(/not in the allowed set \[ReadOnly\]/);
      initialMessages = agent.messages;
      await agent.close();
    }
  },
);
