# Every role reads the same file. Add your destinations and alerts to it.
redis:
  url: redis://redis:6379
  password: ${REDIS_PASSWORD}

http:
  host: 0.0.0.0
security:
  keysFile: /data/keys.yaml

sources:
  - name: monitors
    host: 0.0.0.0
    allow:
      - ${PLETHGATE_MLLP_ALLOW}
