apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: gpucap
resources:
  - daemonset-mesa.yaml
  - daemonset-nvidia.yaml
  - node-service.yaml
  - hub.yaml
images:
  # Set newName to where you pushed the image.
  - name: gpucap
    newName: gpucap
    newTag: 1.1.0
