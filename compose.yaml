# The server with PostgreSQL. docs/containers.md says how to run it.
services:
  bridge:
    build: .
    restart: unless-stopped
    ports:
      - "127.0.0.1:8787:8787"
    environment:
      CODEX_AG_UI_TOKEN: ${CODEX_AG_UI_TOKEN:?Set it to 32 random characters}
      CODEX_AG_UI_DATABASE_URL: postgres://bridge@postgres/bridge
      PGPASSWORD: ${POSTGRES_PASSWORD:?Set it to a password for the database}
    volumes:
      - data:/data
      - codex:/home/node/.codex
      - workspace:/workspace
    # Codex's sandbox makes namespaces and mounts in them, which Docker's default profiles forbid.
    # That is not enough where the host has kernel.apparmor_restrict_unprivileged_userns=1, as Ubuntu 24.04 does.
    # There, load the profile in docs/containers.md, and name it in APPARMOR_PROFILE.
    security_opt:
      - seccomp=unconfined
      - apparmor=${APPARMOR_PROFILE:-unconfined}
      - no-new-privileges=true
    cap_drop:
      - ALL
    # Longer than the server waits for live runs.
    stop_grace_period: 20s
    depends_on:
      postgres:
        condition: service_healthy

  postgres:
    image: postgres:17
    restart: unless-stopped
    environment:
      POSTGRES_USER: bridge
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?Set it to a password for the database}
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      test: ["CMD", "pg_isready", "--host", "127.0.0.1", "--username", "bridge"]
      interval: 2s
      retries: 30

volumes:
  data:
  codex:
  workspace:
  postgres:
