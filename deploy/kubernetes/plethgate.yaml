# Every role reads the same file. Add your destinations and alerts to it.
redis:
  url: redis://redis:6379
  password: ${REDIS_PASSWORD}

http:
  host: 0.0.0.0
  tls: { certFile: /tls/tls.crt, keyFile: /tls/tls.key }
security:
  keysFile: /keys/keys.yaml
  # The metrics hold no patient data, and this lets Prometheus read them with no key.
  publicMetrics: true

sources:
  - name: monitors
    host: 0.0.0.0
    # A range kept for examples, so nothing gets in until you put the monitors' own here.
    allow: [192.0.2.0/24]

# A container sees all of its node's cores. Scale by replicas instead.
compute:
  threads: 1
