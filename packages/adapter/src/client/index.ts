export type * from "./payloads.ts";
export type * from "./routes.ts";
export { Transcript } from "./transcript.ts";
