# Only the webhook is public. Put in your own host name and certificate.
apiVersion: networking.k8s.io/v1
kind: Ingress
metadata:
  name: archbot
spec:
  tls:
    - hosts: [archbot.example.com]
      secretName: archbot-tls
  rules:
    - host: archbot.example.com
      http:
        paths:
          - path: /webhook
            pathType: Exact
            backend:
              service:
                name: archbot
                port:
                  name: http
