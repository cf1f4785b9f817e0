#!/usr/bin/env bash
# Installs the package outside the checkout, and runs the demo as cron would: unprivileged, elsewhere, with a bare environment.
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
pdf=$("${as_user[@]}" env -i PATH="$place/bin:/usr/bin:/bin" HOME=/nonexistent "$place/app/node_modules/.bin/pve-backup-report" --demo | grep '\.pdf$')
[ "$(head -c 5 "$pdf")" = '%PDF-' ]
echo "Installed from the ${1:-tarball}: the demo wrote its PDF."
