# gateway-pod.yaml adds what the roles share.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: compute
spec:
  replicas: 2
  selector:
    matchLabels: &labels { app.kubernetes.io/name: plethgate, app.kubernetes.io/component: compute }
  template:
    metadata:
      labels: *labels
    spec:
      containers:
        - name: plethgate
          args: [serve, --config, /config/plethgate.yaml, --role, compute]
          resources:
            requests: { cpu: '1', memory: 512Mi }
            limits: { memory: 1Gi }
