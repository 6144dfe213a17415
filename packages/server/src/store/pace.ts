import { giveWay } from "@codex-ag-ui/core";

const SLICE_MS = 3;

/**
 * SQLite answers without waiting, so a long loop over it would hold up every live stream.
 * Await what this returns on each round, and the loop gives way every few milliseconds.
 */
export function pacer(): () => Promise<void> | undefined {
  let since = performance.now();
  const rest = async () => {
    await giveWay();
    since = performance.now();
  };
  return () => (performance.now() - since > SLICE_MS ? rest() : undefined);
}
