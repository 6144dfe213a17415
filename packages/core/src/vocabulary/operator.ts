import type { User } from "./payloads.ts";

/** Whoever runs the agent, and the user of every run for which the host names no other. */
export const OPERATOR_USER: User = Object.freeze({ id: "operator", claims: Object.freeze({}) });

export const isOperator = ({ id }: Pick<User, "id">): boolean => id === OPERATOR_USER.id;
