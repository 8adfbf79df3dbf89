# Append this to each box's prometheus.yml, and give each box its own `site` there.
remote_write:
  - url: https://central.example:9090/api/v1/write
    basic_auth:
      username: edge
      password_file: /etc/prometheus/central.password
    tls_config:
      ca_file: /etc/prometheus/central.crt
    write_relabel_configs:
      - source_labels: [__name__]
        regex: pumpwatch_.*|up
        action: keep
