# gpucapd on every node, writing labels for Node Feature Discovery.
apiVersion: apps/v1
kind: DaemonSet
metadata:
  name: gpucap-node
spec:
  selector:
    matchLabels:
      app.kubernetes.io/name: gpucap-node
  template:
    metadata:
      labels:
        app.kubernetes.io/name: gpucap-node
    spec:
      # For NVIDIA cards, add `runtimeClassName: nvidia` unless that runtime is the default.
      automountServiceAccountToken: false
      # Service links would set GPUCAP_* variables, which gpucapd reads as settings.
      enableServiceLinks: false
      nodeSelector:
        kubernetes.io/os: linux
      tolerations:
        - { key: nvidia.com/gpu, operator: Exists, effect: NoSchedule }
        - { key: amd.com/gpu, operator: Exists, effect: NoSchedule }
      containers:
        - name: gpucapd
          image: gpucap
          args:
            - --listen=0.0.0.0:7411
            - --node=$(NODE_NAME)
            - --db=/var/lib/gpucap/gpucap.db
            - --token-file=/etc/gpucap/secrets/tokens
            - --workloads=/etc/gpucap/workloads
            - --feature-file=/etc/kubernetes/node-feature-discovery/features.d/gpucap
          env:
            - name: NODE_NAME
              valueFrom:
                fieldRef: { fieldPath: spec.nodeName }
            - { name: XDG_CACHE_HOME, value: /tmp }
            - { name: NVIDIA_VISIBLE_DEVICES, value: all }
            - { name: NVIDIA_DRIVER_CAPABILITIES, value: "graphics,compute,utility" }
          ports:
            - { name: http, containerPort: 7411 }
          livenessProbe:
            httpGet: { path: /healthz, port: http }
          readinessProbe:
            httpGet: { path: /readyz, port: http }
          resources:
            requests: { cpu: 10m, memory: 64Mi }
            limits: { memory: 2Gi }
          securityContext:
            # The only way to open every GPU without taking it from the workloads.
            privileged: true
            runAsUser: 0
            readOnlyRootFilesystem: true
          volumeMounts:
            - { name: features, mountPath: /etc/kubernetes/node-feature-discovery/features.d }
            - { name: state, mountPath: /var/lib/gpucap }
            - { name: machine-id, mountPath: /etc/machine-id, readOnly: true }
            - { name: secrets, mountPath: /etc/gpucap/secrets, readOnly: true }
            - { name: workloads, mountPath: /etc/gpucap/workloads, readOnly: true }
            - { name: scratch, mountPath: /tmp }
      volumes:
        - name: features
          hostPath:
            path: /etc/kubernetes/node-feature-discovery/features.d
            type: DirectoryOrCreate
        - name: state
          hostPath: { path: /var/lib/gpucap-kubernetes, type: DirectoryOrCreate }
        # A node keeps its identity when its pod is replaced.
        - name: machine-id
          hostPath: { path: /etc/machine-id, type: File }
        - name: secrets
          secret: { secretName: gpucap-tokens }
        - name: workloads
          configMap: { name: gpucap-workloads, optional: true }
        - name: scratch
          emptyDir: {}
---
# Its name resolves to every pod above, which is how the hub finds them.
apiVersion: v1
kind: Service
metadata:
  name: gpucap-node
spec:
  clusterIP: None
  publishNotReadyAddresses: true
  selector:
    app.kubernetes.io/name: gpucap-node
  ports:
    - { name: http, port: 7411, targetPort: http }
