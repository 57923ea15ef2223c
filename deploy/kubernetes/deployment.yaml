apiVersion: apps/v1
kind: Deployment
metadata:
  name: archbot
  labels:
    app.kubernetes.io/name: archbot
spec:
  replicas: 2
  strategy:
    rollingUpdate:
      maxUnavailable: 0
  selector:
    matchLabels:
      app.kubernetes.io/name: archbot
  template:
    metadata:
      labels:
        app.kubernetes.io/name: archbot
      annotations:
        prometheus.io/scrape: "true"
        prometheus.io/port: "8080"
    spec:
      automountServiceAccountToken: false
      # A Service named archbot would otherwise add ARCHBOT_* variables of its own.
      enableServiceLinks: false
      terminationGracePeriodSeconds: 45
      securityContext:
        runAsNonRoot: true
        runAsUser: 65532
        runAsGroup: 65532
        fsGroup: 65532
        seccompProfile:
          type: RuntimeDefault
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels:
              app.kubernetes.io/name: archbot
      containers:
        - name: archbot
          image: archbot
          ports:
            - name: http
              containerPort: 8080
          env:
            # Named one by one, so that no pod starts without them and falls back to SQLite or the set-up page.
            - name: ARCHBOT_APP_ID
              valueFrom:
                secretKeyRef: {name: archbot, key: app-id}
            - name: ARCHBOT_WEBHOOK_SECRET
              valueFrom:
                secretKeyRef: {name: archbot, key: webhook-secret}
            - name: ARCHBOT_PRIVATE_KEY
              valueFrom:
                secretKeyRef: {name: archbot, key: private-key}
            - name: ARCHBOT_DATABASE_URL
              valueFrom:
                secretKeyRef: {name: archbot, key: database-url}
            # The replicas share GitHub's limit of 80.
            - name: ARCHBOT_WRITES_PER_MINUTE
              value: "35"
            # Four analyses at their limit, and the server, fit the memory limit.
            - name: ARCHBOT_WORKERS
              value: "4"
            - name: ARCHBOT_ANALYSIS_MB
              value: "768"
            - name: ARCHBOT_CACHE_MB
              value: "4096"
          resources:
            requests: {cpu: 250m, memory: 512Mi, ephemeral-storage: 4Gi}
            limits: {cpu: "2", memory: 4Gi, ephemeral-storage: 12Gi}
          startupProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 2
            failureThreshold: 60
          livenessProbe:
            httpGet: {path: /healthz, port: http}
            timeoutSeconds: 5
          readinessProbe:
            httpGet: {path: /readyz, port: http}
            periodSeconds: 5
            timeoutSeconds: 5
          lifecycle:
            preStop:
              # Webhooks keep coming until the ingress has heard that the pod is leaving.
              exec:
                command: [sleep, "5"]
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
          volumeMounts:
            - {name: cache, mountPath: /data}
            - {name: tmp, mountPath: /tmp}
      volumes:
        - {name: cache, emptyDir: {}}
        - {name: tmp, emptyDir: {}}
