#!/usr/bin/env bash
# The package's life cycle, in a throwaway root: install, run, upgrade, remove, install again, purge.
set -Eeuo pipefail
NAME=pve-backup-report
SETTINGS=/etc/$NAME/settings.env
REPORTS=/var/lib/$NAME
UNIT=/usr/lib/systemd/system/$NAME.service
UNITS=/etc/systemd/system

[ -f /check/package.deb ] || { echo 'This changes the system that it runs on. Use run.sh.' >&2 && exit 2; }

failed() {
  echo "FAILED at line $1 of life.sh: $2" >&2
  tail -n 20 /check/apt.log >&2
  ! has_systemd || journalctl --no-pager --lines 20 --unit $NAME.service >&2
}
trap 'failed $LINENO "$BASH_COMMAND"' ERR

has_systemd() { [ -d /run/systemd/system ]; }
apt() { apt-get --yes --no-install-recommends "$@" &>/check/apt.log; }
as() { setpriv --reuid "$1" --regid "$(id -g "$1")" --clear-groups "${@:2}"; }
same() { [ "$1" = "$2" ] || { echo "Expected \"$2\", found \"$1\"." >&2 && false; }; }
access() { stat --format '%U:%G %a' "$@" | sort -u; }
is_pdf() { same "$(head -c 5 "$1")" '%PDF-'; }
timer() { echo "$(systemctl is-enabled $NAME.timer || true) $(systemctl is-active $NAME.timer || true)"; }
enter_folder_of() { cd "$(as "$1" mktemp -d)"; }

check_install() {
  apt install /check/package.deb
  same "$(command -v node nodejs || true)" ''
  same "$(find /usr/lib/$NAME -path '*sparticuz*' -o -name typescript)" ''
  same "$(access $SETTINGS)" "root:$NAME 640"
  same "$(access $REPORTS)" "$NAME:$NAME 2750"
  ! has_systemd || same "$(timer)" 'disabled inactive'
  echo "ok: it installs on $(. /etc/os-release && echo "$PRETTY_NAME") with no Node.js, and the timer is off"
}

check_manual() {
  local flags manual flag
  flags=$($NAME --help | grep -oE -- '--[a-z-]+')
  manual=$(zcat /usr/share/man/man1/$NAME.1.gz | sed 's/\\-/-/g')
  for flag in $flags; do grep -qE -- "^\\\\fB(-., )?$flag[ \\\\]" <<<"$manual"; done
  echo 'ok: the manual page has an entry for every flag'
}

check_demo() {
  local said
  enter_folder_of $NAME
  said=$(as $NAME $NAME --demo --quiet 2>&1)
  same "$said" ''
  is_pdf reports/*.pdf
  for user in root nobody; do
    enter_folder_of $user
    said=$(as $user $NAME --demo --quiet --format html,json,csv,prom 2>&1)
    same "$said" ''
    test -s reports/*.html
  done
  same "$(ls -A $REPORTS)" ''
  said=$(as nobody $NAME 2>&1 || echo "exit $?")
  [[ $said == "error: You may not read $SETTINGS"*'exit 2' ]]
  echo "ok: the demo writes its PDF as $NAME, runs for root and for anyone, and leaves $REPORTS alone"
}

run_unit() {
  if has_systemd; then
    systemctl start $NAME.service
  else
    # shellcheck disable=SC2046
    (cd / && as $NAME $(sed -n 's/^ExecStart=//p' $UNIT))
  fi
}

check_nights() {
  cat /check/site.env >>$SETTINGS
  cd /
  $NAME --quiet --format json
  same "$(access $REPORTS/*)" "root:$NAME 640"
  if has_systemd; then
    # In a container, systemd silently skips any confinement that it is not allowed to set up.
    install -d -m 777 /srv/open $UNITS/$NAME.service.d
    printf '[Service]\nExecStartPre=/usr/bin/test ! -w /srv/open\n' >$UNITS/$NAME.service.d/confined.conf
    systemctl daemon-reload
  fi
  run_unit
  is_pdf $REPORTS/*.pdf
  same "$(access $REPORTS/*.pdf)" "$NAME:$NAME 640"
  same "$(access $REPORTS)" "$NAME:$NAME 2750"
  as $NAME $NAME --verify $REPORTS >/dev/null
  [[ $(as $NAME $NAME --status || true) =~ ^BACKUPS\ (OK|WARNING|CRITICAL) ]]
  echo "ok: the unit's command reports on the simulated site$(! has_systemd || echo ', confined by systemd'), after a run by root"
}

check_upgrade() {
  if has_systemd; then
    mkdir $UNITS/$NAME.timer.d
    # A day that will not come, so that no run starts during the check.
    printf '[Timer]\nOnCalendar=\nOnCalendar=2199-01-01\n' >$UNITS/$NAME.timer.d/hour.conf
    systemctl --quiet enable --now $NAME.timer
  fi
  sha256sum $SETTINGS $REPORTS/* >/check/kept
  dpkg-deb --raw-extract /check/package.deb /check/next
  sed -i '/^Version:/s/$/+next/' /check/next/DEBIAN/control
  echo '# A new comment.' >>/check/next/usr/share/$NAME/settings.env
  dpkg-deb -Znone --build /check/next /check/next.deb >/dev/null
  apt install /check/next.deb
  [[ $(dpkg-query --show $NAME) == *+next ]]
  sha256sum --check --quiet /check/kept
  same "$(access $SETTINGS)" "root:$NAME 640"
  ! has_systemd || same "$(timer)" 'enabled active'
  echo 'ok: an upgrade keeps the settings, the reports and the timer'
}

check_removal() {
  apt remove $NAME
  test ! -e /usr/lib/$NAME
  sha256sum --check --quiet /check/kept
  ! has_systemd || [[ $(timer 2>/dev/null) == *' inactive' ]]
  apt install /check/next.deb
  ! has_systemd || same "$(timer)" 'enabled active'
  echo 'ok: a removal keeps the settings and the reports, and a new install resumes'

  cp $SETTINGS $SETTINGS.2026-01-01-070000.bak
  apt purge $NAME
  same "$(find /etc /var/cache -name "$NAME" -o -name "$NAME.timer*")" ''
  grep -v $SETTINGS /check/kept | sha256sum --check --quiet
  same "$(access $REPORTS)" "$NAME:$NAME 2750"
  echo 'ok: a purge removes the settings and the timer, and keeps the reports'
}

check_install
check_manual
check_demo
check_nights
check_upgrade
check_removal
