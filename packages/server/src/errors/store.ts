/** The database has failed or refused. */
export class StoreError extends Error {
  override readonly name = "StoreError";
  /** It could not be reached, so the same request may work in a moment. */
  readonly transient: boolean;
  /** The database's own. */
  readonly code: string | undefined;

  constructor(cause: unknown, transient: boolean) {
    const { message, code } = cause as NodeJS.ErrnoException;
    super(message || code, { cause });
    this.transient = transient;
    this.code = code;
  }
}

/** This node may no longer write: others may hold its threads by now. */
export class LeaseLost extends Error {
  override readonly name = "LeaseLost";
}
