# archbot on PostgreSQL. Set POSTGRES_PASSWORD in your shell or in deploy/.env.
name: archbot

services:
  archbot:
    extends:
      file: compose.yaml
      service: archbot
    environment:
      ARCHBOT_DATABASE_URL: postgres://archbot@postgres/archbot?sslmode=disable
      PGPASSWORD: ${POSTGRES_PASSWORD:?choose a password for the database}
    depends_on:
      postgres:
        condition: service_healthy

  postgres:
    image: postgres:17-alpine
    restart: unless-stopped
    environment:
      POSTGRES_USER: archbot
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?choose a password for the database}
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      # Over TCP, since the socket already answers while the database is being made.
      test: ["CMD", "pg_isready", "--host=127.0.0.1", "--username=archbot"]
      interval: 2s
      retries: 30

volumes:
  data:
  postgres:
