# gateway-pod.yaml adds what the roles share.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: deliver
spec:
  replicas: 2
  selector:
    matchLabels: &labels { app.kubernetes.io/name: plethgate, app.kubernetes.io/component: deliver }
  template:
    metadata:
      labels: *labels
    spec:
      containers:
        - name: plethgate
          args: [serve, --config, /config/plethgate.yaml, --role, deliver]
          resources:
            requests: { cpu: '500m', memory: 512Mi }
            limits: { memory: 1Gi }
