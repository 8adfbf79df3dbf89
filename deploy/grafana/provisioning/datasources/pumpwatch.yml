apiVersion: 1
datasources:
  - name: pumpwatch
    uid: pumpwatch
    type: prometheus
    access: proxy
    url: http://prometheus:9090 # Outside compose: http://127.0.0.1:9090.
    isDefault: true
    jsonData:
      timeInterval: 5s # The scrape interval.
