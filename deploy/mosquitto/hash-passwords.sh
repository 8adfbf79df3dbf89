#!/bin/sh
# Makes Mosquitto's password file, with a user NAME for each file mqtt-NAME in the folder.
# No password appears on a command line.
set -eu
folder=${1:?usage: hash-passwords.sh FOLDER FILE}
file=${2:?usage: hash-passwords.sh FOLDER FILE}
umask 077
draft=$(mktemp "$file.XXXXXX")
trap 'rm -f "$draft"' EXIT
for secret in "$folder"/mqtt-*; do
    [ -s "$secret" ] || { echo "$secret is missing or empty; run make-secrets.sh" >&2; exit 1; }
    { printf '%s:' "${secret##*/mqtt-}"; tr -d '\r\n' <"$secret"; echo; } >>"$draft"
done
mosquitto_passwd -U "$draft"
mv "$draft" "$file"
