apiVersion: 1
providers:
  - name: pumpwatch
    folder: pumpwatch
    type: file
    options:
      path: /etc/grafana/dashboards
