// Preloaded into an example's Node process. Refuses, and reports on stderr, each connection to another host.
import { Socket } from "node:net";

const { connect } = Socket.prototype;
Socket.prototype.connect = function (...args) {
  const [first, second] = args.flat();
  const { host = "localhost", path } =
    typeof first === "object" ? first : typeof second === "string" ? { host: second } : {};
  if (path || host === "127.0.0.1" || host === "localhost") return connect.apply(this, args);
  console.error(`Refused a connection to ${host}`);
  process.nextTick(() => this.destroy(new Error(`Refused a connection to ${host}`)));
  return this;
};
