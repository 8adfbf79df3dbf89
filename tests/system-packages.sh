#!/bin/sh
# Installs the Debian packages that the tests need where it may, and otherwise names them.
set -eu
PATH=$PATH:/usr/sbin
missing=
for need in mosquitto:mosquitto mosquitto_pub:mosquitto-clients prometheus:prometheus promtool:prometheus \
  chromium:chromium systemd-analyze:systemd npm:npm openssl:openssl; do
  command -v "${need%%:*}" >/dev/null || missing="$missing ${need##*:}"
done
[ -n "$missing" ] || exit 0

if [ "$(id -u)" = 0 ]; then as_root=env
elif sudo -n true 2>/dev/null; then as_root="sudo -n env"
else as_root=
fi
if [ -n "$as_root" ] && command -v apt-get >/dev/null; then
  echo "Installing system packages for the tests:$missing"
  # shellcheck disable=SC2086
  $as_root apt-get update -qq &&
    $as_root DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $missing >/dev/null &&
    exit 0
fi
echo "Missing system packages:$missing"
echo "The tests that need them are skipped. To run them: sudo apt-get install$missing"
[ -z "${CI:-}" ]
