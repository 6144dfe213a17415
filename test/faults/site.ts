import { once } from "node:events";
import { readdirSync, readFileSync } from "node:fs";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { startScriptedCodex } from "@codex-ag-ui/adapter/testing";
import { execa } from "execa";
import { CLI } from "../support/build.ts";
import { httpClient } from "../support/http.ts";
import { until } from "./client.ts";
import { makeDisk } from "./disk.ts";
import { Script } from "./script.ts";

/** The built `codex-ag-ui serve` on either database, with the real Codex and a scripted model, and the ways to break it. */
export class Site {
  /** Settles when the fault of the whole site is over, if there is one. */
  calm = Promise.resolve();
  /** How many times the server has been put out of service, and how many of those are over. */
  outages = 0;
  excused = 0;
  log = "";

  /** `postgres` is a server of the tests' own. Without it, the store is SQLite. */
  static async start(postgres) {
    const site = new Site();
    site.codex = await startScriptedCodex();
    site.root = path.dirname(site.codex.home);
    site.script = new Script(site.codex.cwd);
    site.codex.model.script = (request) => site.script.reply(request);
    site.dataDir = path.join(site.root, "store");
    if (postgres) Object.assign(site, { postgres, databaseUrl: await postgres.newDatabase() });
    else site.disk = await makeDisk(site.dataDir);
    await site.serve().catch((error) => site.close().then(() => Promise.reject(error)));
    return site;
  }

  async serve() {
    const { home, cwd } = this.codex;
    const store = this.postgres ? ["--database-url", this.databaseUrl] : ["--data-dir", this.dataDir];
    const flags = ["--port", "0", "--drain", "0", "--cwd", cwd, ...store, "--log-level", "warn"];
    // Whatever the server starts inherits at least one of these, which is how it is found.
    const env = { PATH: `${process.env.PATH}:${this.root}`, HOME: this.root, CODEX_HOME: home };
    const options = { env: { ...env, CODEX_PATH: process.env.CODEX_PATH }, extendEnv: false };
    this.server = execa(process.execPath, [CLI, "serve", ...flags], { ...options, reject: false, buffer: false });
    this.server.stderr.on("data", (chunk) => {
      this.log += chunk;
    });
    const printed = await Promise.race([once(this.server.stdout, "data"), this.server]);
    if (!Array.isArray(printed)) throw new Error(`The server did not start: ${this.log}`);
    this.url = String(printed[0]).trim();
    this.api = httpClient(this.url);
  }

  /** Asks the server, if need be after waiting out an outage. */
  async json(method, route) {
    const ask = () => this.api.json(method, route);
    const answer = await ask().catch(() => undefined);
    return answer && answer.status < 500 ? answer : this.calm.then(ask);
  }

  /** Resolves to whether the fault found something to hit. */
  strike({ kind, forMs }) {
    if (kind === "kill Codex") return this.#killCodex();
    this.outages++;
    const breakStore = () => (this.postgres ? this.#killDatabase(forMs) : this.#fill(forMs));
    this.calm = (kind === "kill the server" ? this.#killServer() : breakStore()).then(() => {
      this.excused++;
    });
    return this.calm.then(() => true);
  }

  async #killCodex() {
    const codex = this.processes().find(({ args }) => args[1] === "app-server");
    return codex !== undefined && process.kill(codex.pid, "SIGKILL");
  }

  async #killServer() {
    this.server.kill("SIGKILL");
    await this.server;
    // In place of the 10 s that its lease would last.
    await this.postgres?.query(this.databaseUrl, "update nodes set expires_at = 0");
    await this.serve();
  }

  async #killDatabase(forMs) {
    await this.postgres.stop();
    await sleep(forMs);
    await this.postgres.start();
    await until("the server to be well again", async () => (await fetch(`${this.url}/healthz`)).ok);
  }

  async #fill(forMs) {
    await this.disk.fill(this.server.pid);
    await sleep(forMs);
    await this.disk.free(this.server.pid);
  }

  /** The servers, and all that they have started. */
  processes() {
    return readdirSync("/proc").flatMap((pid) => {
      const read = (file) => readFileSync(`/proc/${pid}/${file}`, "utf8");
      try {
        if (!/^\d+$/.test(pid) || !read("environ").includes(this.root)) return [];
        const parent = Number(/^PPid:\s+(\d+)/m.exec(read("status"))[1]);
        return [{ pid: Number(pid), parent, args: read("cmdline").split("\0") }];
      } catch {
        return [];
      }
    });
  }

  async shutDown() {
    this.server.kill();
    return (await this.server).exitCode;
  }

  async close() {
    await this.calm.catch(() => {});
    await this.shutDown();
    for (const { pid } of this.processes()) await execa("kill", ["-KILL", String(pid)], { reject: false });
    await this.disk?.close();
    await this.codex.close();
  }
}
