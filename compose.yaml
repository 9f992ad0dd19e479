services:
  cadencia:
    build: .
    env_file: .env
    environment:
      CADENCIA_DATA_DIR: /data/${PAYMEE_ENVIRONMENT:-${ASAAS_ENVIRONMENT:?set it, or PAYMEE_ENVIRONMENT, in .env}}
      CADENCIA_LISTEN: 0.0.0.0:3000
      CADENCIA_TRUSTED_PROXIES: 172.30.57.0/24
    volumes: [data:/data]
    read_only: true
    tmpfs: [/tmp]
    cap_drop: [ALL]
    security_opt: [no-new-privileges:true]
    stop_grace_period: 2m
    restart: unless-stopped

  caddy:
    image: caddy:2
    environment:
      CADENCIA_PUBLIC_URL: ${CADENCIA_PUBLIC_URL:?set it in .env, as https://pix.example.com}
    ports: ["80:80", "443:443"]
    volumes:
      - ./packaging/Caddyfile:/etc/caddy/Caddyfile:ro
      - certificates:/data
    restart: unless-stopped

networks:
  default:
    ipam:
      config: [{ subnet: 172.30.57.0/24 }]

volumes:
  data:
  certificates:
