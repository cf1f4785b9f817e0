#!/usr/bin/env bash
# Makes a clean Debian root, starts it beside a simulated site, and runs life.sh in it. run.sh gives it namespaces of its own.
set -euo pipefail
here=$(dirname "$0")
root=$1 deb=$2 group=$3
own_suite=$(. /etc/os-release && echo "$VERSION_CODENAME")
suite=${4:-$own_suite}
CLEAN_ENVIRONMENT=(env -i PATH=/usr/sbin:/usr/bin LANG=C.UTF-8 DEBIAN_FRONTEND=noninteractive)

# Repeats a command until it succeeds, for up to two minutes, and only while the given process lives.
wait_for() {
  local process=$1 deadline=$((SECONDS + 120))
  until "${@:2}" &>/dev/null; do
    kill -0 "$process" 2>/dev/null && ((SECONDS < deadline)) || return 1
    sleep 0.5
  done
}

bootstrap() {
  # shellcheck disable=SC2016
  apt-get indextargets --format 'deb $(REPO_URI) $(RELEASE) $(COMPONENT)' 'Identifier: Packages' 'Origin: Debian' |
    sed "s/ $own_suite/ $suite/" | sort -u >"$root.list"
  [ -s "$root.list" ] || { echo 'apt knows no Debian source. Run apt-get update first.' >&2 && exit 1; }
  apt-config dump | grep -i '^Acquire::.*proxy' >"$root.conf" || true
  mmdebstrap --quiet --variant=apt --include=systemd,systemd-sysv,dbus --dpkgopt=force-unsafe-io \
    --aptopt="$root.conf" --skip=cleanup/apt/lists "$suite" "$root" - <"$root.list"
  cp /etc/hosts "$root/etc/hosts"
  install -D "$here/life.sh" "$root/check/life.sh"
  install -m 644 "$deb" "$root/check/package.deb"
  # Fetched now, since the started root has no network except loopback.
  chroot "$root" apt-get install -qq --download-only --no-install-recommends /check/package.deb
}

start_systemd() {
  echo "$BASHPID" >"$group/cgroup.procs"
  # A separate /run keeps it apart from the machine's systemd. It sees only version 2 of control groups, as Debian 13 requires.
  exec unshare --mount sh -ec '
    mount -t tmpfs none /run
    mount --bind "$1" /sys/fs/cgroup
    exec systemd-nspawn --directory "$0" --boot --register=no --keep-unit --link-journal=no --private-network --console=pipe
  ' "$root" "$(dirname "$group")"
}

has_booted() {
  init=$(pgrep --parent "$container" --exact systemd) &&
    [[ $(nsenter --target "$init" --all systemctl is-system-running) =~ ^(running|degraded)$ ]]
}

boot() {
  [ -n "$group" ] || { echo 'No control group could be made.' >"$root.log" && return 1; }
  start_systemd </dev/null &>"$root.log" &
  container=$!
  wait_for "$container" has_booted
}

bootstrap
if boot; then
  in_its_network=(nsenter --target "$init" --net)
  in_root=(nsenter --target "$init" --all)
else
  echo "SKIPPED: systemd does not start here, so the timer and the unit's hardening are not tested."
  tail -n 5 "$root.log"
  mount -t proc none "$root/proc"
  in_its_network=()
  in_root=(chroot "$root")
fi

"${in_its_network[@]}" node "$here/serve-site.mjs" "$root/check/site.env" &
wait_for $! test -e "$root/check/site.env"
"${in_root[@]}" "${CLEAN_ENVIRONMENT[@]}" /check/life.sh </dev/null
