apiVersion: v1
kind: Service
metadata:
  name: archbot
  labels:
    app.kubernetes.io/name: archbot
spec:
  selector:
    app.kubernetes.io/name: archbot
  ports:
    - name: http
      port: 80
      targetPort: http
