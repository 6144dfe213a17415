import { turnsSuite } from "./turns-suite.ts";

await turnsSuite();
