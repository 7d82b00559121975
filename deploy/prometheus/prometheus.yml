# Scrapes a hub, and every daemon that it follows. Replace 127.0.0.1:7411 by the hub's address.
# For daemons that want a token, add `authorization: {credentials_file: FILE}` to both jobs and
# to the http_sd_configs entry.
global:
  scrape_interval: 30s

rule_files:
  - alerts.yml

scrape_configs:
  - job_name: gpucap-hub
    static_configs:
      - targets: ["127.0.0.1:7411"]

  - job_name: gpucap-nodes
    http_sd_configs:
      - url: http://127.0.0.1:7411/v1/targets
        refresh_interval: 60s
