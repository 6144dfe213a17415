# The server, as a plain user. docs/containers.md says how to run it.
ARG BASE=node:24-bookworm-slim

FROM ${BASE} AS build
WORKDIR /source
COPY . .
RUN npm pack --pack-destination /tmp \
 && npm install --global --prefix /opt/bridge /tmp/codex-ag-ui-*.tgz \
 && ln -s ../lib/node_modules/codex-ag-ui/node_modules/@openai/codex/bin/codex.js /opt/bridge/bin/codex

FROM ${BASE}
# Workspaces and undo need git, and executors and git remotes may need ssh.
# tini collects the commands that outlive their agent.
RUN apt-get update \
 && apt-get install --yes --no-install-recommends ca-certificates git openssh-client tini \
 && rm -rf /var/lib/apt/lists/* \
 && install --directory --owner node --group node --mode 700 /data /home/node /home/node/.codex /workspace
COPY --from=build /opt/bridge /opt/bridge
# The store is in /data/codex-ag-ui.
ENV PATH=/opt/bridge/bin:${PATH} XDG_DATA_HOME=/data CODEX_HOME=/home/node/.codex
USER node
WORKDIR /workspace
VOLUME ["/data", "/home/node/.codex", "/workspace"]
EXPOSE 8787
HEALTHCHECK CMD ["node", "-e", "fetch('http://127.0.0.1:8787/healthz').then(({ ok }) => process.exit(ok ? 0 : 1))"]
ENTRYPOINT ["tini", "--"]
CMD ["codex-ag-ui", "serve", "--host", "0.0.0.0"]
