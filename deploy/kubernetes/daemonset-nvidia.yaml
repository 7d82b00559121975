# gpucapd on the nodes that have NVIDIA's container runtime, which brings the driver. NVIDIA's GPU
# Operator makes the runtime class and the node label; without it, make them yourself.
apiVersion: apps/v1
kind: DaemonSet
metadata:
  name: gpucap-node-nvidia
spec:
  selector:
    matchLabels:
      app.kubernetes.io/name: gpucap-node-nvidia
  template:
    metadata:
      labels:
        app.kubernetes.io/name: gpucap-node-nvidia
        app.kubernetes.io/component: gpucap-node
    spec:
      runtimeClassName: nvidia
      automountServiceAccountToken: false
      # Service links would set GPUCAP_* variables, which gpucapd reads as settings.
      enableServiceLinks: false
      nodeSelector:
        kubernetes.io/os: linux
      affinity:
        nodeAffinity:
          requiredDuringSchedulingIgnoredDuringExecution:
            nodeSelectorTerms:
              - matchExpressions:
                  - { key: nvidia.com/gpu.present, operator: In, values: ["true"] }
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
            - --feature-hub=gpucap-hub:7411
            - --peer-token-file=/etc/gpucap/secrets/read.token
            # Where no device plugin offers integrated GPUs, add --not-offered=integrated.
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
        - name: secrets
          secret: { secretName: gpucap-tokens }
        - name: workloads
          configMap: { name: gpucap-workloads, optional: true }
        - name: scratch
          emptyDir: {}
