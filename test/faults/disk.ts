import { mkdirSync, rmSync, statfsSync, writeFileSync } from "node:fs";
import path from "node:path";
import { execa } from "execa";
import Database from "libsql";

const MB = 1024 * 1024;

/** A folder for the store that can be filled: a tmpfs where mounting is allowed, else a limit on the server's files. */
export async function makeDisk(folder) {
  mkdirSync(folder);
  const { failed } = await execa("mount", ["-t", "tmpfs", "-o", "size=2g", "tmpfs", folder], { reject: false });
  return failed ? fileSizeLimit() : tmpfs(folder);
}

function tmpfs(folder) {
  const filler = path.join(folder, "filler");
  const resize = (size) => execa("mount", ["-o", `remount,size=${size}`, folder]);
  return {
    name: "tmpfs",
    async fill() {
      // SQLite reuses its write-ahead log, so with a long one it would not need the disk for hundreds of commits.
      const store = new Database(path.join(folder, "threads.db"));
      store.exec("pragma busy_timeout = 1000; pragma wal_checkpoint(truncate)");
      store.close();
      const { blocks, bfree, bsize } = statfsSync(folder);
      await resize((blocks - bfree) * bsize + 32 * MB);
      try {
        writeFileSync(filler, Buffer.alloc(64 * MB));
      } catch (error) {
        if (error.code === "ENOSPC") return;
        throw error;
      }
      throw new Error("The disk did not fill.");
    },
    async free() {
      rmSync(filler);
      await resize("2g");
    },
    close: () => execa("umount", ["--lazy", folder]),
  };
}

function fileSizeLimit() {
  const limit = (pid, size) => execa("prlimit", ["--pid", String(pid), `--fsize=${size}:`]);
  return { name: "file size limit", fill: (pid) => limit(pid, 1), free: (pid) => limit(pid, "unlimited"), close() {} };
}
