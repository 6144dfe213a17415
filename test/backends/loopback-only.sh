#!/bin/sh
# Runs a program in a network of its own, which has only loopback. The one way out leads to the scripted model.
relay='
const net = require("node:net");
net.createServer((inner) => {
  const outer = net.connect(process.env.MODEL_SOCKET);
  for (const [from, to] of [[inner, outer], [outer, inner]]) from.on("error", () => to.destroy()).pipe(to);
}).listen(process.env.MODEL_PORT, "127.0.0.1");'
exec unshare --net --map-root-user sh -ec '
  PATH=$PATH:/usr/sbin:/sbin ip link set lo up
  node -e "$0" </dev/null >/dev/null 2>&1 &
  until grep -q " 0A " /proc/net/tcp; do sleep 0.02; done
  exec "$@"' "$relay" "$@"
