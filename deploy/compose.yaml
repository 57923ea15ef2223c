# archbot on SQLite. The first start logs the link to the set-up page.
name: archbot

services:
  archbot:
    build:
      context: ..
      dockerfile: deploy/Dockerfile
    restart: unless-stopped
    ports:
      - "127.0.0.1:8080:8080" # for the proxy or tunnel that adds TLS
    environment: # taken from your shell or from deploy/.env; all are optional
      - ARCHBOT_PUBLIC_URL
      - ARCHBOT_GITHUB_URL
      - ARCHBOT_APP_ID
      - ARCHBOT_WEBHOOK_SECRET
      - ARCHBOT_PRIVATE_KEY
      - ARCHBOT_WORKERS
      - ARCHBOT_CACHE_MB
      - ARCHBOT_ANALYSIS_MB
    volumes:
      - data:/data
    read_only: true
    tmpfs:
      - /tmp
    cap_drop:
      - ALL
    security_opt:
      - no-new-privileges:true
    stop_grace_period: 35s

volumes:
  data:
