# The hub: the one pod that reaches upstream and keeps the history.
# Its volume must be block storage, as SQLite's WAL mode does not work on network file systems.
apiVersion: v1
kind: ConfigMap
metadata:
  name: refsync-hub
data:
  refsync.toml: |
    [schedule]
    every = "6h"
    jitter = "10m"
---
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: refsync-hub
spec:
  accessModes: [ReadWriteOnce]
  resources:
    requests: {storage: 2Gi}
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: refsync-hub
spec:
  replicas: 1
  strategy: {type: Recreate}
  selector:
    matchLabels: {app: refsync, role: hub}
  template:
    metadata:
      labels: {app: refsync, role: hub}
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
        - {name: mirror, persistentVolumeClaim: {claimName: refsync-hub}}
        - {name: config, configMap: {name: refsync-hub}}
        - {name: tmp, emptyDir: {}}
---
apiVersion: v1
kind: Service
metadata:
  name: refsync-hub
spec:
  selector: {app: refsync, role: hub}
  ports:
    - {name: http, port: 80, targetPort: http}
