// Stands in for what a real shop has already: its login and its database of orders.
import { randomUUID } from "node:crypto";

const CUSTOMERS = new Map([
  ["1", { id: "1", email: "customer-1@shop.example" }],
  ["2", { id: "2", email: "customer-2@shop.example" }],
]);

const ORDERS = [
  { customer: "1", number: 1001, packs: 2, tea: "Assam", status: "sent" },
  { customer: "1", number: 1002, packs: 1, tea: "Sencha", status: "being packed" },
  { customer: "2", number: 1003, packs: 5, tea: "Rooibos", status: "being packed" },
];

const sessions = new Map();

/** Gives a session's id. A real login would ask for a password first. */
export function signIn(id) {
  const session = randomUUID();
  sessions.set(session, CUSTOMERS.get(id));
  return session;
}

export const customerOf = (session) => sessions.get(session);

export const ordersOf = (id) => ORDERS.filter(({ customer }) => customer === id);
