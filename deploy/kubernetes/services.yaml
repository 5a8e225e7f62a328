apiVersion: v1
kind: Service
metadata:
  name: plethgate
spec:
  selector: { app.kubernetes.io/name: plethgate, app.kubernetes.io/component: ingest }
  ports:
    - { name: https, port: 443, targetPort: https }
---
apiVersion: v1
kind: Service
metadata:
  name: plethgate-mllp
spec:
  # Add your platform's annotation for an internal load balancer.
  type: LoadBalancer
  # Keeps the senders' own addresses, which the allow-list needs.
  externalTrafficPolicy: Local
  selector: { app.kubernetes.io/name: plethgate, app.kubernetes.io/component: ingest }
  ports:
    - { name: mllp, port: 2575 }
