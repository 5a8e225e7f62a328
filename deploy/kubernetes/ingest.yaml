# gateway-pod.yaml adds what the roles share.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: ingest
spec:
  replicas: 2
  selector:
    matchLabels: &labels { app.kubernetes.io/name: plethgate, app.kubernetes.io/component: ingest }
  template:
    metadata:
      labels: *labels
    spec:
      containers:
        - name: plethgate
          args: [serve, --config, /config/plethgate.yaml, --role, ingest]
          resources:
            requests: { cpu: '500m', memory: 512Mi }
            limits: { memory: 1Gi }
