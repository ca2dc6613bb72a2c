# docker compose up --build                  the service, at http://127.0.0.1:8000
# docker compose up -d --scale worker=4      more workers
# docker compose --profile roads up -d       with a road server; docs/roads.md loads its map
# Further TOURFLOW_* settings, API keys among them, go in a file `.env` beside this one.
name: tourflow

x-tourflow: &tourflow
  build: .
  init: true
  restart: unless-stopped
  stop_grace_period: 20s
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  env_file:
    - path: .env
      required: false
  # Each role waits for Redis itself, however long a large store takes to load.
  depends_on: [redis]

services:
  api:
    <<: *tourflow
    command: [tourflow, api]
    environment:
      TOURFLOW_REDIS_URL: ${TOURFLOW_REDIS_URL:-redis://redis:6379}
      TOURFLOW_HOST: 0.0.0.0
      TOURFLOW_PORT: "8000"
      # Other containers call it as http://api:8000.
      TOURFLOW_ALLOWED_HOSTS: api,${TOURFLOW_ALLOWED_HOSTS:-}
      # The API refuses to start without API keys if this is not a loopback address.
      TOURFLOW_PUBLISHED_ON: ${TOURFLOW_PUBLISHED_ON:-127.0.0.1}
    ports:
      - ${TOURFLOW_PUBLISHED_ON:-127.0.0.1}:${TOURFLOW_PORT:-8000}:8000
    healthcheck:
      test: [CMD, tourflow, health, api]
      interval: 10s
      timeout: 8s
      start_period: 30s

  worker:
    <<: *tourflow
    command: [tourflow, worker]
    environment:
      TOURFLOW_REDIS_URL: ${TOURFLOW_REDIS_URL:-redis://redis:6379}
      TOURFLOW_WORKERS: ${TOURFLOW_WORKERS:-2}
    volumes:
      - kernels:/var/cache/tourflow
    healthcheck:
      test: [CMD, tourflow, health, worker]
      interval: 30s
      timeout: 15s
      start_period: 5m

  redis:
    image: valkey/valkey:9.0-alpine
    command: [valkey-server, --appendonly, "yes", --maxmemory-policy, noeviction, --save, "", --dir, /data,
              --rdbcompression, "no", --auto-aof-rewrite-min-size, 256mb]
    restart: unless-stopped
    volumes:
      - jobs:/data
    healthcheck:
      test: [CMD, valkey-cli, -e, ping]
      interval: 3s
      timeout: 3s
      start_period: 60s

  osrm:
    profiles: [roads]
    image: ${OSRM_IMAGE:-osrm/osrm-backend:v5.25.0}
    command: [osrm-routed, /data/region.osrm]
    restart: unless-stopped
    volumes:
      - ./roads:/data
    healthcheck:
      test: [CMD, bash, -c, "exec 3</dev/tcp/127.0.0.1/5000"]
      interval: 10s
      timeout: 3s
      start_period: 5m

volumes:
  jobs:
  kernels:
