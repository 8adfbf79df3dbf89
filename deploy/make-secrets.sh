#!/bin/sh
# Writes a random password for each account into a folder that only its owner can enter.
# Passwords that are there already are kept.
set -eu
folder=${1:?usage: make-secrets.sh FOLDER}
mkdir -p "$folder"
chmod 700 "$folder"
for name in mqtt-pumpwatch mqtt-gateway mqtt-operator mqtt-simulator console grafana; do
    if [ ! -s "$folder/$name" ]; then
        od -An -N16 -tx1 /dev/urandom | tr -d ' \n' >"$folder/$name"
        # Each container reads its own as another user. The folder keeps everyone else out.
        chmod 644 "$folder/$name"
        echo "wrote $folder/$name"
    fi
done
