# The example CRM on PostgreSQL and Redis. See docs/deployment.md.
name: signalbox

x-environment: &environment
  DATABASE_URL: postgres://crm@postgres:5432/crm
  # Apart from the URL, where special characters would have to be encoded.
  PGPASSWORD: ${POSTGRES_PASSWORD:?Choose a password for the database}
  REDIS_URL: redis://redis:6379

x-application: &application
  build: .
  init: true
  environment: *environment
  restart: unless-stopped
  depends_on:
    migrate:
      condition: service_completed_successfully

services:
  postgres:
    image: postgres:18
    restart: unless-stopped
    environment:
      POSTGRES_USER: crm
      POSTGRES_DB: crm
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?Choose a password for the database}
    volumes:
      - postgres:/var/lib/postgresql
    shm_size: 256mb
    healthcheck:
      # Over TCP, since the server that sets up a new volume listens only on a socket.
      test: [CMD, pg_isready, --host, 127.0.0.1, --port, '5432', --username, crm]
      interval: 5s
      timeout: 5s
      start_period: 60s

  redis:
    image: redis:8
    restart: unless-stopped
    # Nothing is saved: the workers rebuild the queue from PostgreSQL.
    command: [redis-server, --port, '6379', --save, '', --maxmemory-policy, noeviction]
    healthcheck:
      test: [CMD, redis-cli, -p, '6379', ping]
      interval: 5s
      timeout: 5s

  # The application's migrations, then Signalbox's, then the flowcharts. Each is safe to repeat.
  migrate:
    <<: *application
    command: [sh, -c, node prepare-database.js && signalbox migrate && signalbox deploy]
    restart: 'no'
    healthcheck:
      disable: true
    depends_on:
      postgres:
        condition: service_healthy
      redis:
        condition: service_healthy

  # The command and the health check are the image's.
  worker:
    <<: *application
    deploy:
      replicas: ${WORKERS:-2}
    # At least 3 seconds more than the worker's shutdownTimeout, which is 10 by default.
    stop_grace_period: 15s

  studio:
    <<: *application
    # The example has no other way to enter records. Leave --edit-records out if yours has.
    command: [signalbox, studio, --host, 0.0.0.0, --port, '4455', --edit-records]
    environment:
      <<: *environment
      SIGNALBOX_TOKEN: ${SIGNALBOX_TOKEN:?Choose a token of at least 20 characters for the studio}
    ports:
      - 127.0.0.1:4455:4455
    healthcheck:
      test:
        [CMD, node, -e, "fetch('http://127.0.0.1:4455/').then((r) => process.exit(r.ok ? 0 : 1))"]

volumes:
  postgres:
