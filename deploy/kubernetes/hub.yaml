# One address for the whole cluster: the API, the dashboard and the history.
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: gpucap-hub
spec:
  serviceName: gpucap-hub
  replicas: 1
  selector:
    matchLabels:
      app.kubernetes.io/name: gpucap-hub
  template:
    metadata:
      labels:
        app.kubernetes.io/name: gpucap-hub
    spec:
      automountServiceAccountToken: false
      # Service links would set GPUCAP_* variables, which gpucapd reads as settings.
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 65534
        runAsGroup: 65534
        fsGroup: 65534
        seccompProfile: { type: RuntimeDefault }
      initContainers:
        # gpucapd refuses to start without its peers file.
        - name: create-peers
          image: gpucap
          command: [touch, /run/gpucap/peers]
          securityContext: &restricted
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: peers, mountPath: /run/gpucap }
      containers:
        - name: gpucapd
          image: gpucap
          args:
            - --listen=0.0.0.0:7411
            - --no-probe
            - --db=/var/lib/gpucap/gpucap.db
            - --token-file=/etc/gpucap/secrets/tokens
            - --peers=/run/gpucap/peers
            - --peer-token-file=/etc/gpucap/secrets/read.token
            - --workloads=/etc/gpucap/workloads
          ports:
            - { name: http, containerPort: 7411 }
          livenessProbe:
            httpGet: { path: /healthz, port: http }
            initialDelaySeconds: 30
          readinessProbe:
            httpGet: { path: /readyz, port: http }
          resources:
            requests: { cpu: 100m, memory: 256Mi }
            limits: { memory: 1Gi }
          securityContext: *restricted
          volumeMounts:
            - { name: state, mountPath: /var/lib/gpucap }
            - { name: peers, mountPath: /run/gpucap, readOnly: true }
            - { name: secrets, mountPath: /etc/gpucap/secrets, readOnly: true }
            - { name: workloads, mountPath: /etc/gpucap/workloads, readOnly: true }
            - { name: scratch, mountPath: /tmp }
        - name: write-peers
          image: gpucap
          command: [/usr/share/gpucap/kubernetes/write-peers]
          args: [gpucap-node, "7411", /run/gpucap/peers]
          resources:
            requests: { cpu: 5m, memory: 16Mi }
            limits: { memory: 64Mi }
          securityContext: *restricted
          volumeMounts:
            - { name: peers, mountPath: /run/gpucap }
      volumes:
        - name: peers
          emptyDir: {}
        - name: secrets
          secret: { secretName: gpucap-tokens }
        - name: workloads
          configMap: { name: gpucap-workloads, optional: true }
        - name: scratch
          emptyDir: {}
  volumeClaimTemplates:
    - metadata:
        name: state
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: { storage: 10Gi }
---
apiVersion: v1
kind: Service
metadata:
  name: gpucap-hub
spec:
  selector:
    app.kubernetes.io/name: gpucap-hub
  ports:
    - { name: http, port: 7411, targetPort: http }
