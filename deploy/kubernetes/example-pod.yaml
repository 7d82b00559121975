# A job that starts through `gpucap run`. The label picks the node; `gpucap run` then checks the
# card that the pod was given, with the pod's own driver, and confines the program to it.
apiVersion: v1
kind: Pod
metadata:
  name: gpucap-example
  namespace: gpucap
spec:
  restartPolicy: Never
  nodeSelector:
    workload.gpucap.feature.node.kubernetes.io/llm-inference: "true"
  # For AMD, drop this line and the variable below, and ask for amd.com/gpu.
  runtimeClassName: nvidia
  containers:
    - name: job
      # Yours, with the packages gpucap and gpucap-layer installed.
      image: gpucap
      command: [gpucap, run, --file, /etc/gpucap/workloads/llm-inference.expr, --]
      # Your program.
      args: [printenv, GPUCAP_VISIBLE_DEVICES]
      env:
        - { name: NVIDIA_DRIVER_CAPABILITIES, value: "graphics,compute,utility" }
      resources:
        limits: { nvidia.com/gpu: 1 }
      volumeMounts:
        - { name: workloads, mountPath: /etc/gpucap/workloads, readOnly: true }
  volumes:
    - name: workloads
      configMap: { name: gpucap-workloads }
