# docker compose -f deploy/compose.yaml up -d
services:
  refsync:
    build:
      context: ..
      dockerfile: deploy/Dockerfile
    environment:
      REFSYNC_CONFIG: /etc/refsync/refsync.toml
    ports:
      - "127.0.0.1:8080:8080"
    volumes:
      - mirror:/var/lib/refsync
      - ../config/server.toml:/etc/refsync/refsync.toml:ro
    tmpfs:
      - /tmp:size=1g
    read_only: true
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    init: true
    restart: unless-stopped

volumes:
  mirror:
