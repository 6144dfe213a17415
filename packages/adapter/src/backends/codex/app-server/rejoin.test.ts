import { expect, test, vi } from "vitest";
import { reconnect } from "./rejoin.ts";

test("a turn that has ended stops reconnecting, which would keep the process alive for half a minute", async () => {
  const connect = vi.fn().mockRejectedValue(new Error("Unreachable."));
  await expect(reconnect(connect, () => connect.mock.calls.length < 2)).rejects.toThrow("Unreachable.");
  expect(connect).toHaveBeenCalledTimes(2);
});
