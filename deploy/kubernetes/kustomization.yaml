apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - deployment.yaml
  - disruption-budget.yaml
  - ingress.yaml
  - service.yaml
images:
  - name: archbot
    newName: registry.example.com/archbot # where you pushed the image
    newTag: v1.0.0
