# Read replicas: each fills a mirror of its own from the hub, and is ready once it has.
# A new pod has no earlier revisions, so ask the hub for those.
apiVersion: v1
kind: ConfigMap
metadata:
  name: refsync-replica
data:
  refsync.toml: |
    [schedule]
    every = "1m"
    retry = "5s"

    [[source]]
    name = "hub"
    location = "http://refsync-hub/"
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: refsync-replica
spec:
  replicas: 2
  selector:
    matchLabels: {app: refsync, role: replica}
  template:
    metadata:
      labels: {app: refsync, role: replica}
      annotations: {prometheus.io/scrape: "true", prometheus.io/port: "8080"}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        fsGroup: 10001
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: refsync
          image: refsync:0.4.0  # built from deploy/Dockerfile and pushed to your own registry
          args: [serve, --host, 0.0.0.0, --log-format, json, --config, /etc/refsync/refsync.toml]
          ports:
            - {name: http, containerPort: 8080}
          livenessProbe:
            httpGet: {path: /healthz, port: http}
            initialDelaySeconds: 10
          readinessProbe:
            httpGet: {path: /readyz, port: http}
          resources:
            requests: {cpu: 100m, memory: 256Mi}
            limits: {memory: 1Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: mirror, mountPath: /var/lib/refsync}
            - {name: config, mountPath: /etc/refsync}
            - {name: tmp, mountPath: /tmp}
      volumes:
        - {name: mirror, emptyDir: {}}
        - {name: config, configMap: {name: refsync-replica}}
        - {name: tmp, emptyDir: {}}
---
apiVersion: v1
kind: Service
metadata:
  name: refsync
spec:
  selector: {app: refsync, role: replica}
  ports:
    - {name: http, port: 80, targetPort: http}
