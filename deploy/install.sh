#!/bin/sh
# Installs or upgrades acei. It never overwrites a station's files, and never starts or stops one.
set -eu
umask 022

usage() {
    cat <<END
usage: $0 [--station NAME]... [--wheels FOLDER] [--root FOLDER] [--python PROGRAM]

  --station NAME    also make /etc/acei/NAME, with a sample site file
  --wheels FOLDER   install offline from the wheels of bundle.sh; the default inside a bundle
  --root FOLDER     install under this folder instead of /, and change nothing outside it
  --python PROGRAM  Python 3.11 or later; by default python3
END
}

fail() {
    echo "$0: $*" >&2
    exit 2
}

read_arguments() {
    while [ $# -gt 0 ]; do
        case $1 in
        -h | --help) usage && exit 0 ;;
        --station | --wheels | --root | --python) [ -n "${2:-}" ] || fail "$1 needs a value" ;;
        *) usage >&2 && fail "unknown option $1" ;;
        esac
        case $1 in
        --station)
            case $2 in *[!A-Za-z0-9_]*) fail "a station's name is letters, digits and _" ;; esac
            stations="$stations $2"
            ;;
        --wheels) wheels=$2 ;;
        --root) root=$2 ;;
        --python) python=$2 ;;
        esac
        shift 2
    done
}

check_machine() {
    [ -n "$root" ] || [ "$(id -u)" = 0 ] || fail "run this as root, or give --root FOLDER"
    "$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null ||
        fail "$python is not Python 3.11 or later; give another with --python"
    "$python" -c 'import ensurepip' 2>/dev/null ||
        fail "$python cannot make a virtual environment; on Debian, install python3-venv"
    command -v systemd-sysusers >/dev/null || fail "systemd-sysusers is missing: this needs systemd"
    [ -z "$wheels" ] || [ -f "$wheels/requirements.txt" ] ||
        fail "$wheels has no requirements.txt; make the folder with bundle.sh"
    if [ -z "$root" ]; then
        case $("$python" -c 'import os, sys; print(os.path.realpath(sys.executable))') in
        /root/* | /home/*) fail "$python is in a home folder, which the service cannot see" ;;
        esac
    fi
}

# Each release has its own folder, so a running station keeps the code that it started with,
# and a failed install leaves the release in use as it was.
install_release() {
    mkdir -p "$root/opt/acei/releases"
    release=$(mktemp -d "$root/opt/acei/releases/$(date -u +%Y%m%d-%H%M%S)-XXXX")
    unfinished=$release
    chmod 755 "$release"
    "$python" -m venv "$release"
    if [ -z "$wheels" ]; then
        scratch=$(mktemp -d)
        PYTHON=$release/bin/python sh "$here/bundle.sh" "$scratch" >/dev/null
        wheels=$scratch/wheels
    fi
    "$release/bin/python" -m pip --isolated install --quiet --disable-pip-version-check \
        --no-cache-dir --no-index --find-links "$wheels" --only-binary :all: \
        --require-hashes --requirement "$wheels/requirements.txt" ||
        fail "the wheels are incomplete, altered, or for another Python; nothing was changed"
    version=$("$release/bin/acei" --version)
    unfinished=
    if [ -L "$root/opt/acei/current" ]; then
        ln -sfn "$(readlink "$root/opt/acei/current")" "$root/opt/acei/previous"
    fi
    ln -sfn "releases/$(basename "$release")" "$root/opt/acei/next"
    mv -T "$root/opt/acei/next" "$root/opt/acei/current"
    mkdir -p "$root/usr/local/bin"
    ln -sfn ../../../opt/acei/current/bin/acei "$root/usr/local/bin/acei"
}

install_service() {
    install -D -m 644 "$here/acei@.service" "$root/etc/systemd/system/acei@.service"
    install -D -m 644 "$here/acei.sysusers" "$root/etc/sysusers.d/acei.conf"
    install -D -m 644 -t "$root/opt/acei/drop-ins" "$here"/drop-ins/*.conf
    # Only root can make users and give files away, even in a scratch root.
    if [ "$(id -u)" = 0 ]; then
        systemd-sysusers --root "${root:-/}" "$root/etc/sysusers.d/acei.conf"
    fi
    if [ -z "$root" ] && [ -d /run/systemd/system ]; then
        systemctl daemon-reload
    fi
}

# Root writes a station's files and the service reads them, through the folder's group.
install_station() {
    folder=$root/etc/acei/$1
    install -d -m 755 "$root/etc/acei"
    install -d -m 2750 "$folder" "$folder/pki"
    install -d -m 2770 "$folder/pki/rejected"
    if [ "$(id -u)" = 0 ]; then
        group=$(awk -F: '$1 == "acei" { print $3 }' "$root/etc/group")
        chgrp "${group:-acei}" "$folder" "$folder/pki" "$folder/pki/rejected"
    fi
    [ -e "$folder/site.yaml" ] || install -m 640 "$here/site.yaml" "$folder/site.yaml"
    if [ -e "$folder/station.acei" ]; then
        echo "To run $1 on this release, with its own logic: systemctl restart acei@$1"
        echo "To see what this release would build instead: acei diff $folder/station.acei"
    elif [ -e "$folder/station.yaml" ]; then
        echo "To run $1 on this release: systemctl restart acei@$1"
    else
        echo "Save the station as $folder/station.yaml, with its I/O map, and edit site.yaml."
        echo "Then: acei build $folder/station.yaml -o $folder/station.acei"
        echo "And: systemctl enable --now acei@$1"
    fi
}

here=$(cd "$(dirname "$0")" && pwd)
stations='' wheels='' root='' python=python3 unfinished='' scratch=''
[ ! -d "$here/wheels" ] || wheels=$here/wheels
read_arguments "$@"
case $root in /*) ;; ?*) root=$PWD/$root ;; esac
root=${root%/}
check_machine

trap 'rm -rf -- ${unfinished:+"$unfinished"} ${scratch:+"$scratch"}' EXIT
trap 'exit 130' HUP INT TERM
install_release
install_service
echo "Installed acei $version in $release. A running station changes to it when restarted."
for station in $stations; do
    install_station "$station"
done
