import { expect, test, vi } from "vitest";
import { catchUp, reconnect } from "./rejoin.ts";

test("a turn that has ended stops reconnecting, which would keep the process alive for half a minute", async () => {
  const connect = vi.fn().mockRejectedValue(new Error("Unreachable."));
  await expect(reconnect(connect, () => connect.mock.calls.length < 2)).rejects.toThrow("Unreachable.");
  expect(connect).toHaveBeenCalledTimes(2);
});

test("a message that is written while the record is being read is told once", async () => {
  const items = ["old", "new"].map((id) => ({ type: "agentMessage", id, text: id }));
  const thread = { id: "t", memo: {} };
  const join = async () => {
    for (const method of ["item/started", "item/completed"]) {
      const message = { method, params: { threadId: "t", turnId: "1", item: items[1] } };
      thread.occupant.receive(message, message);
    }
  };
  const request = async () => ({ data: [{ id: "1", status: "inProgress", items }] });
  const told = [];
  const occupant = { receive: ({ method, params }) => told.push(`${method} ${params.item.id}`) };
  await catchUp({ router: { add() {} }, loader: { join }, connection: { request } }, thread, "1", occupant);
  expect(told).toEqual(["item/completed old", "item/started new", "item/completed new"]);
});
