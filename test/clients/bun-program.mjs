// Run by Bun. Answers its argument with the built adapter, and ends without closing its agent.
import { CodexAgent } from "@codex-ag-ui/adapter";

const [options, prompt] = process.argv.slice(2);
const agent = new CodexAgent({ ...JSON.parse(options), onApproval: () => true });
const events = [];
agent.addMessage({ id: "1", role: "user", content: prompt });
await agent.runAgent({}, { onEvent: ({ event }) => void events.push(event) });
console.log(JSON.stringify({ bun: process.versions.bun, events }));
