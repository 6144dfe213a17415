import { config } from "zod";

// zod probes for eval() when it builds a schema, which a strict Content-Security-Policy reports as a violation.
// This must run before AG-UI's schemas are built, so it is imported before them.
config({ jitless: true });
