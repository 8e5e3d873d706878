# The example CRM with the `signalbox` command. docs/deployment.md says what to change for your own
# application.

FROM node:24-slim AS build
WORKDIR /app
COPY package.json package-lock.json ./
# The `prepare` script would build before the sources are here. Optional packages stay in this
# stage, because esbuild's binary is one.
RUN npm ci --ignore-scripts --no-audit --no-fund
COPY . .
RUN npm run build

FROM node:24-slim AS dependencies
WORKDIR /app
COPY package.json package-lock.json ./
# Here typeorm and pg are both peers and dev dependencies, so `npm ci --omit=dev` would drop them.
# The versions are still the lock file's. Without optional packages there is no embedded PostgreSQL,
# and BullMQ's msgpackr does without its native add-on.
RUN npm pkg delete devDependencies && npm install --omit=optional --ignore-scripts --no-audit --no-fund

FROM node:24-slim
ENV NODE_ENV=production
ENV PATH=/app/node_modules/.bin:$PATH
WORKDIR /app
# The files are root's, so the running program cannot change them.
COPY package.json ./
COPY --from=dependencies /app/node_modules node_modules
COPY --from=build /app/dist dist
COPY examples/crm/flowcharts dist/examples/crm/flowcharts
# npm makes this link in an application that depends on signalbox, but not in signalbox itself.
RUN chmod +x dist/cli/main.js && ln -s ../../dist/cli/main.js node_modules/.bin/signalbox
# The folder of the compiled signalbox.config.js.
WORKDIR /app/dist/examples/crm
USER node
HEALTHCHECK --interval=10s --timeout=5s --start-period=30s \
  CMD ["node", "-e", "fetch('http://127.0.0.1:9464/ready').then((r) => process.exit(r.ok ? 0 : 1))"]
# With no shell or npm in between, SIGTERM reaches the worker.
CMD ["signalbox", "worker", "--json", "--host", "0.0.0.0", "--port", "9464"]
