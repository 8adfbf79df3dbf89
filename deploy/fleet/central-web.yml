# TLS and passwords for the central Prometheus. It does not start until each hash is filled in.
tls_server_config:
  cert_file: central.crt
  key_file: central.key
basic_auth_users:
  edge: BCRYPT_HASH
  grafana: BCRYPT_HASH
