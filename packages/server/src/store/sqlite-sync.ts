import { closeSync, fdatasync, openSync, realpathSync } from "node:fs";
import { promisify } from "node:util";
import BackgroundDatabase from "libsql/promise";

/** Some hundreds of pages, where the rows are events. */
const ROWS_PER_SYNC = 5000;

/** Takes the WAL into the database and onto the disk on other threads, which leaves SQLite's own checkpoint little to do. */
export function backgroundSync(file: string) {
  const database = new BackgroundDatabase(file, {});
  const descriptor = shareDescriptor(realpathSync(file));
  let rows = 0;
  let syncing: Promise<void> | undefined;
  let justDone = false;
  async function sync(): Promise<void> {
    await database.exec("pragma wal_checkpoint(passive)");
    // SQLite syncs the database only if nothing was committed during the checkpoint, which under load is never.
    await promisify(fdatasync)(descriptor.fd);
  }
  const done = () => {
    syncing = undefined;
    justDone = true;
  };
  return {
    wrote(count: number): void {
      rows += count;
    },
    hasCaughtUp: () => justDone && rows < ROWS_PER_SYNC,
    committed(): void {
      justDone = false;
      if (rows < ROWS_PER_SYNC || syncing) return;
      rows = 0;
      // If it fails, as on a full disk, the WAL still has everything.
      syncing = sync().then(done, done);
    },
    settled: () => syncing,
    /** Call it once it has settled, and after the store's own connection has been closed. */
    close(): void {
      database.close();
      descriptor.release();
    },
  };
}

const descriptors = new Map<string, { fd: number; users: number }>();

/** Closing any descriptor of a file drops all of a process's locks on it, SQLite's too. So only the last store closes it. */
function shareDescriptor(file: string): { fd: number; release(): void } {
  const shared = descriptors.get(file) ?? { fd: openSync(file, "r+"), users: 0 };
  descriptors.set(file, shared);
  shared.users++;
  return {
    fd: shared.fd,
    release() {
      if (--shared.users > 0) return;
      descriptors.delete(file);
      closeSync(shared.fd);
    },
  };
}
