# POSTGRES_PASSWORD=... docker compose -f docker/compose.yaml up
services:
  sengi:
    build:
      context: ..
      dockerfile: docker/Dockerfile
    image: sengi
    environment:
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?choose a password for the superuser}
    ports:
      - "127.0.0.1:5432:5432"
    volumes:
      - data:/var/lib/postgresql/data
    restart: unless-stopped
    stop_grace_period: 1m

volumes:
  data:
