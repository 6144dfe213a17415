import type { ServerResponse } from "node:http";
import type { Offer } from "../readers/follow.ts";

/**
 * Writes the live events of a chunked response, whose headers have gone out, straight to its socket. A web stream
 * would add a seventh to their cost, and the response's own `write` makes four writes of each.
 */
export const directOffer =
  (response: ServerResponse): Offer =>
  (text) => {
    // A pipelined response has none until its turn comes.
    const { socket } = response;
    if (!socket || socket.writableNeedDrain) return false;
    // An empty chunk would end the response.
    if (text) socket.write(`${Buffer.byteLength(text).toString(16)}\r\n${text}\r\n`);
    return true;
  };
