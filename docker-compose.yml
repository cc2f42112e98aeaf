# Set POSTGRES_PASSWORD (letters and digits) and GRIDWORTH_API_KEYS (name:key), here or in a .env file.
x-gridworth: &gridworth
  build: .
  environment: &environment
    GRIDWORTH_DATABASE_URL: postgresql://gridworth:${POSTGRES_PASSWORD:?choose a password}@postgres/gridworth
    GRIDWORTH_BROKER_URL: redis://redis:6379/0

x-after-migration: &after-migration
  restart: unless-stopped
  init: true
  stop_grace_period: 30s
  depends_on:
    migrate: {condition: service_completed_successfully}
    redis: {condition: service_healthy}

services:
  migrate:
    <<: *gridworth
    command: [gridworth, migrate]
    depends_on:
      postgres: {condition: service_healthy}

  api:
    <<: [*gridworth, *after-migration]
    command: [gridworth, serve, --host, 0.0.0.0, --port, "8000"]
    environment:
      <<: *environment
      GRIDWORTH_API_KEYS: ${GRIDWORTH_API_KEYS:?give at least one name:key}
    ports: ["8000:8000"]
    healthcheck:
      test: [CMD, python, -c, "import urllib.request; urllib.request.urlopen('http://127.0.0.1:8000/readyz')"]
      interval: 10s
      timeout: 10s
      start_period: 30s

  worker:
    <<: [*gridworth, *after-migration]
    # Unless told, each container would start a process for every core of the host. Each takes two connections.
    command: [gridworth, worker, --concurrency, "${WORKER_PROCESSES:-2}"]
    environment:
      <<: *environment
      GRIDWORTH_HEARTBEAT_FILE: /tmp/heartbeat
    healthcheck:
      test: [CMD-SHELL, "find /tmp/heartbeat -mmin -1 | grep -q ."]
      interval: 15s
      start_period: 30s

  postgres:
    image: postgres:17
    restart: unless-stopped
    environment:
      POSTGRES_USER: gridworth
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?choose a password}
    volumes: ["database:/var/lib/postgresql/data"]
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, gridworth]
      interval: 5s
      retries: 12

  # Nothing in Redis needs to survive: waiting work is announced again from the database.
  redis:
    image: redis:7
    restart: unless-stopped
    command: [redis-server, --save, "", --appendonly, "no"]
    healthcheck:
      test: [CMD, redis-cli, ping]
      interval: 5s

volumes:
  database:
