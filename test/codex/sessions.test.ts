// What takes seconds of waiting: streams that end with their session, and an `authenticate` that never answers.

import { step } from "@codex-ag-ui/adapter/testing";
import { expect, onTestFinished, test, vi } from "vitest";
import { realCodex } from "../support/codex.ts";
import { CONTINUE, eventsOf, httpClient, runInput } from "../support/http.ts";
import { heldReply } from "../support/served-codex.ts";
import { startServer } from "../support/server.ts";

test("a session that ends takes its streams with it, and a short outage does not", async () => {
  const { agent, model } = await realCodex({ workspace: false });
  const ann = () => ({ id: "ann" });
  const fails = () => Promise.reject(new Error("The session store is down."));
  const sessions = {
    ends: ann,
    changes: ann,
    fails: ann,
    stumbles: ann,
    lasts: ann,
    hangs: () => new Promise(() => {}),
  };
  const authenticate = ({ headers }) => sessions[headers.get("authorization").split(" ")[1]]();
  const { url } = await startServer({ agent }, { authenticate });
  const as = (session) => httpClient(url, session);
  const watch = async (session) => eventsOf(await as(session).send("GET", "/events"));
  const hanging = as("hangs").json("GET", "/threads");

  const held = heldReply();
  model.enqueue([step.say("Working."), step.wait()], held.reply);
  const stops = await as("ends").start(runInput("stops", "Go"));
  await stops.until("TEXT_MESSAGE_CONTENT");
  const goesOn = await as("ends").start(runInput("goes-on", "Go", CONTINUE));
  await goesOn.until("TEXT_MESSAGE_CONTENT");
  const ending = [stops, goesOn, await as("changes").follow("goes-on"), await watch("ends"), await watch("fails")];
  const lasting = await as("stumbles").follow("goes-on");

  const printed = vi.spyOn(console, "error");
  onTestFinished(() => printed.mockRestore());
  sessions.ends = () => undefined;
  sessions.changes = () => ({ id: "bob" });
  sessions.fails = fails;
  sessions.stumbles = () => {
    sessions.stumbles = ann;
    return fails();
  };
  await Promise.all(ending.map((stream) => expect(stream.end()).rejects.toThrow("terminated")));
  expect(printed.mock.calls).toEqual([]);
  expect(await hanging).toMatchObject({ status: 503, code: "sign_in_unavailable" });
  expect((await as("ends").json("GET", "/threads/goes-on/events")).status).toBe(401);

  held.open();
  expect(await lasting.whole()).toMatchObject({ outcome: "success", texts: ["Working.", "Done."] });
  expect((await as("lasts").replay("stops")).outcome).toBe("cancelled");
});
