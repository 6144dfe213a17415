import { createHash, randomBytes, timingSafeEqual } from "node:crypto";
import { promisify } from "node:util";
import { BridgeError } from "codex-ag-ui";
import { createApp, toNodeHandler } from "codex-ag-ui/server";
import express from "express";
import session from "express-session";

const { PORT = 3000, DATA_DIR = "data", PASSWORD = randomBytes(9).toString("base64url") } = process.env;

// These two stand in for your database.
const sessions = new session.MemoryStore();
const projects = new Map();
const projectsOf = (userId) => projects.get(userId) ?? [];

const bridge = await createApp({
  dataDir: DATA_DIR,
  // `incoming.session` is as it was when the request came. The store also knows of a later sign-out.
  authenticate: async (_request, { incoming }) => {
    const stored = await promisify(sessions.get).call(sessions, incoming.sessionID);
    return stored?.userId && { id: stored.userId };
  },
  agents: {
    builder: {
      visitors: true,
      cwd: "starter",
      sandbox: "isolated",
      workspace: {
        // The browser has chosen the metadata, so it is checked like any input.
        per: ({ user, thread: { metadata } }) => {
          if (projectsOf(user.id).includes(metadata.project)) return metadata.project;
          throw new BridgeError("refused", "No such project.");
        },
      },
      instructions: ({ thread }) => `You work on the project ${JSON.stringify(thread.metadata.project)}.`,
    },
  },
});

const app = express();
const cookie = { sameSite: "lax", secure: "auto" };
const secret = randomBytes(32).toString("hex");
app.use(session({ store: sessions, secret, cookie, resave: false, saveUninitialized: false }));
// Ahead of express.json(), whose limit of 100 KB would refuse attachments.
app.use("/api/agent", toNodeHandler(bridge));
app.use(express.json(), express.static("public"));

const isName = (value) => typeof value === "string" && /^\S.{0,39}$/.test(value);
const sha256 = (text) => createHash("sha256").update(String(text)).digest();

app.post("/api/session", async (request, response) => {
  const { name, password } = request.body ?? {};
  if (!isName(name) || !timingSafeEqual(sha256(password), sha256(PASSWORD))) return response.sendStatus(401);
  await promisify(request.session.regenerate).call(request.session);
  request.session.userId = name;
  response.sendStatus(204);
});

app.delete("/api/session", (request, response) => request.session.destroy(() => response.sendStatus(204)));

app.use("/api", (request, response, next) => (request.session.userId ? next() : response.sendStatus(401)));

app.get("/api/projects", ({ session }, response) => response.json(projectsOf(session.userId)));

app.post("/api/projects", ({ session, body }, response) => {
  if (!isName(body?.name)) return response.sendStatus(400);
  projects.set(session.userId, [...new Set([...projectsOf(session.userId), body.name])]);
  response.sendStatus(204);
});

const server = app.listen(PORT, "127.0.0.1", (error) => {
  if (error) throw error;
  console.log(`Open http://127.0.0.1:${server.address().port} and sign in with any name and the password ${PASSWORD}`);
});

for (const signal of ["SIGINT", "SIGTERM"]) {
  process.once(signal, async () => {
    await bridge.close({ drainUntil: AbortSignal.timeout(10_000) });
    server.close().closeAllConnections();
  });
}
