FROM node:24-bookworm-slim AS build
WORKDIR /app
COPY package.json package-lock.json .npmrc ./
RUN npm ci --ignore-scripts
COPY . .
RUN node scripts/build.mjs && npm prune --omit=dev --ignore-scripts

FROM node:24-bookworm-slim
# tini passes signals on to commands that have no handler of their own, which process 1 would otherwise ignore.
RUN apt-get update \
 && apt-get install --yes --no-install-recommends redis-server tini \
 && rm -rf /var/lib/apt/lists/* \
 && install --directory --owner=node --group=node --mode=700 /data \
 && ln -s /app/dist/gateway/cli/main.js /usr/local/bin/plethgate
COPY --from=build /app/package.json /app/LICENSE /app/
COPY --from=build /app/node_modules /app/node_modules
COPY --from=build /app/dist /app/dist
COPY deploy/docker/ /etc/plethgate/

ENV NODE_ENV=production \
    PLETHGATE_DATA_DIR=/data \
    PLETHGATE_MLLP_ALLOW=127.0.0.1 \
    PLETHGATE_HEALTH_URL=http://127.0.0.1:8080/readyz
# The image's `node` user, by number so that Kubernetes can tell that it isn't root.
USER 1000:1000
WORKDIR /data
VOLUME /data
EXPOSE 8080 2575
HEALTHCHECK --interval=15s --timeout=5s --start-period=60s CMD ["node", "/etc/plethgate/health.mjs"]
ENTRYPOINT ["tini", "--", "sh", "/etc/plethgate/entrypoint.sh"]
CMD ["serve"]
