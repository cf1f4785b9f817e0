#!/usr/bin/env bash
# Installs the package outside the checkout, and runs the demo as cron would: unprivileged, elsewhere, with a bare environment.
# Then runs it on releases of Node.js that are too old.
# Usage: scripts/check-install.sh [tarball|git]
set -euo pipefail
cd "$(dirname "$0")/.."

place=$(mktemp -d)
trap 'rm -rf "$place"' EXIT
chmod 755 "$place"

if [ "${1:-tarball}" = git ]; then
  source="git+file://$PWD"
else
  npm pack --silent --pack-destination "$place" >/dev/null
  source=$(echo "$place"/*.tgz)
fi
npm install --silent --prefix "$place/app" "$source"

# The user's own Node.js may be in a home folder that others cannot read.
mkdir -p "$place/bin" "$place/work"
cp "$(node -p process.execPath)" "$place/bin/node"
chmod -R a+rX "$place"
as_user=()
if [ "$(id -u)" = 0 ]; then
  chown nobody "$place/work"
  as_user=(setpriv --reuid=nobody --regid=nogroup --clear-groups)
fi

cd "$place/work"
command=$place/app/node_modules/.bin/pve-backup-report
pdf=$("${as_user[@]}" env -i PATH="$place/bin:/usr/bin:/bin" HOME=/nonexistent "$command" --demo | grep '\.pdf$')
[ "$(head -c 5 "$pdf")" = '%PDF-' ]
echo "Installed from the ${1:-tarball}: the demo wrote its PDF."

# The releases of Debian 11 and 12.
for version in 12.22.12 18.20.8; do
  archive=$(npm pack --silent "node-linux-$(node -p process.arch)@$version")
  tar -xzf "$archive" -C "$place/bin" --strip-components=2 package/bin/node
  for flag_and_exit in --demo:1 --status:3; do
    status=0
    said=$(env -i PATH="$place/bin" "$command" "${flag_and_exit%:*}" 2>&1) || status=$?
    if [[ $status != "${flag_and_exit#*:}" || $said != *"needs Node.js "*"this is $version."* || $said == *$'\n'* ]]; then
      echo "On Node.js $version, ${flag_and_exit%:*} exits $status and says: $said" >&2
      exit 1
    fi
  done
  echo "On Node.js $version, it says which it needs."
done
