// Builds an example on version 7 of the AI SDK, which wants Node 22 and so is not in the examples' own install.
import { fileURLToPath } from "node:url";

const react = fileURLToPath(new URL("../../clients/packages/node_modules/ai-sdk-react-4", import.meta.url));

export default { resolve: { alias: { "@ai-sdk/react": react, ai: `${react}/node_modules/ai` }, dedupe: ["react"] } };
