apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: archbot
spec:
  maxUnavailable: 1
  selector:
    matchLabels:
      app.kubernetes.io/name: archbot
