import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { chownSync, existsSync, readdirSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { execa, execaSync } from "execa";
import pg from "pg";
import { scratchFolder } from "./server.ts";

const DEBIAN = "/usr/lib/postgresql";

/** Debian keeps the server's programs off the PATH. */
function program(name) {
  const newest = existsSync(DEBIAN) && readdirSync(DEBIAN).sort((a, b) => b - a)[0];
  return newest ? path.join(DEBIAN, newest, "bin", name) : name;
}

export async function freePort() {
  const server = createServer();
  await once(server.listen(0, "127.0.0.1"), "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return port;
}

/**
 * A throwaway PostgreSQL on loopback, with a password. Only a `durable` one waits for the disk. With `tls` it also
 * offers a certificate for `localhost`, which is its own authority and lies in the file `ca`.
 */
export async function startPostgres(defer, { durable = false, tls = false } = {}) {
  const folder = scratchFolder(defer);
  // PostgreSQL refuses to run as root.
  const idOf = (flag) => Number(execaSync("id", [flag, "nobody"]).stdout);
  const user = process.getuid?.() === 0 ? { uid: idOf("-u"), gid: idOf("-g") } : {};
  if (user.uid) chownSync(folder, user.uid, user.gid);
  const options = { ...user, cwd: folder, extendEnv: false, env: { PATH: process.env.PATH } };
  const password = randomBytes(12).toString("hex");
  writeFileSync(path.join(folder, "password"), password);
  const init = ["-D", "data", "-U", "bridge", "--pwfile=password", "-A", "scram-sha-256", "-E", "UTF8", "--no-sync"];
  await execa(program("initdb"), init, options);
  const ca = path.join(folder, "data", "server.crt");
  const certificate = ["-newkey", "ed25519", "-nodes", "-subj", "/CN=localhost", "-keyout", "data/server.key"];
  if (tls) await execa("openssl", ["req", "-x509", ...certificate, "-out", ca], options);

  const port = await freePort();
  const urlOf = (database) => `postgres://bridge:${password}@127.0.0.1:${port}/${database}`;
  const query = async (url, text, values) => {
    const client = new pg.Client(url);
    await client.connect();
    return (await client.query(text, values).finally(() => client.end())).rows;
  };
  let server;
  const start = async () => {
    const settings = ["listen_addresses=127.0.0.1", "unix_socket_directories=", `fsync=${durable}`, `port=${port}`];
    if (tls) settings.push("ssl=on");
    server = execa(program("postgres"), ["-D", "data", ...settings.flatMap((one) => ["-c", one])], {
      ...options,
      reject: false,
    });
    while (!(await query(urlOf("postgres"), "select 1").catch(() => false))) {
      if (server.exitCode !== null) throw new Error((await server).stderr);
      await sleep(50);
    }
  };
  /** Without a checkpoint or a goodbye, as in a crash. */
  const stop = async () => {
    server.kill("SIGQUIT");
    await server;
  };
  await start();
  defer(stop);
  const newDatabase = async () => {
    const name = `test_${randomBytes(6).toString("hex")}`;
    await query(urlOf("postgres"), `create database ${name}`);
    return urlOf(name);
  };
  /** pgbouncer in front of it, with stock settings but for `pool_mode`. Gives what turns a URL into the pooler's. */
  const startPooler = async (mode) => {
    const own = await freePort();
    const listening = `listen_addr = 127.0.0.1\nlisten_port = ${own}\nunix_socket_dir =`;
    const ini = `[databases]\n* = host=127.0.0.1 port=${port}\n[pgbouncer]\n${listening}\nauth_file = users\npool_mode = ${mode}\n`;
    writeFileSync(path.join(folder, "users"), `"bridge" "${password}"\n`);
    writeFileSync(path.join(folder, `${mode}.ini`), ini);
    const env = { PATH: `${process.env.PATH}:/usr/sbin` };
    const pooler = execa("pgbouncer", [`${mode}.ini`], { ...options, env, reject: false });
    defer(() => pooler.kill() && pooler);
    const through = (url) => url.replace(`:${port}/`, `:${own}/`);
    while (!(await query(through(urlOf("postgres")), "select 1").catch(() => false))) {
      if (pooler.exitCode !== null) throw new Error((await pooler).message);
      await sleep(50);
    }
    return through;
  };
  return { password, ca, newDatabase, query, start, stop, startPooler };
}
