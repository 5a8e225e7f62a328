# The image's configuration until it is given another. Copy it, add destinations, and mount it in this one's place.
dataDir: ${PLETHGATE_DATA_DIR}

# A container's loopback can't be reached from outside it, so both ports listen on every address, and both are guarded.
http:
  host: 0.0.0.0
  port: 8080
security:
  keysFile: ${PLETHGATE_DATA_DIR}/keys.yaml

sources:
  - name: monitors
    type: mllp
    host: 0.0.0.0
    port: 2575
    allow:
      - ${PLETHGATE_MLLP_ALLOW}
