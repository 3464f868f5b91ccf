services:
  portal-ws:
    build: ..
    image: portal-ws
    restart: unless-stopped
    ports:
      - "8080:8080"
    volumes:
      - data:/data
    environment:
      # Any option of `portal-ws serve` can go here. An empty value counts as not set.
      PORTAL_PUBLIC_URL: ${PORTAL_PUBLIC_URL:-}
      TZ: ${TZ:-UTC}
    stop_grace_period: 25s
    read_only: true
    tmpfs:
      - /tmp
    cap_drop:
      - ALL
    security_opt:
      - no-new-privileges:true

volumes:
  data:
