#!/usr/bin/env bash
# Checks a built package with lintian, then through its whole life cycle in a clean Debian root. Needs root.
# Usage: packaging/check/run.sh PACKAGE.deb [SUITE], where SUITE is this machine's by default.
set -euo pipefail
here=$(realpath "$(dirname "$0")")
deb=$(realpath "$1")

place=$(mktemp -d)
chmod 755 "$place"
# The root's systemd gets a control group of its own.
groups=$(findmnt --noheadings --first-only --types cgroup2 --output TARGET) || groups=
group=${groups:+$groups/$(basename "$place")}
mkdir "$group" 2>/dev/null || group=

clean_up() {
  wait
  [ -z "$group" ] || find "$group" -depth -type d -delete
  rm -rf --one-file-system "$place"
}
trap clean_up EXIT

TMPDIR=$place lintian --allow-root --fail-on error "$deb" >"$place/lintian.log" 2>&1 &
lintian=$!

# Every mount and process of the check ends with these namespaces, before anything is deleted.
unshare --mount --pid --fork --kill-child --mount-proc "$here/make-root.sh" "$place/root" "$deb" "$group" "${2:-}"

status=0
wait "$lintian" || status=$?
cat "$place/lintian.log"
[ "$status" = 0 ] || exit "$status"
echo "ok: lintian finds no error"
