# Its name resolves to the pods of both DaemonSets, which is how the hub finds them.
apiVersion: v1
kind: Service
metadata:
  name: gpucap-node
spec:
  clusterIP: None
  publishNotReadyAddresses: true
  selector:
    app.kubernetes.io/component: gpucap-node
  ports:
    - { name: http, port: 7411, targetPort: http }
