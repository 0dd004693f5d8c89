#!/bin/sh
# Makes a folder from which install.sh needs no network: every wheel, their hashes, the installer.
set -eu

if [ $# -lt 1 ] || [ "${1#-}" != "$1" ]; then
    echo "usage: [PYTHON=python3] $0 FOLDER [options of 'pip download']" >&2
    echo "For another machine, add such as: --python-version 3.12 --platform manylinux2014_x86_64" >&2
    exit 2
fi
bundle=$1
shift
here=$(cd "$(dirname "$0")" && pwd)
python=${PYTHON:-python3}

if [ ! -f "$here/../pyproject.toml" ]; then
    echo "$0: run this from a checkout of acei" >&2
    exit 2
fi
if [ -e "$bundle" ] && [ -n "$(ls -A "$bundle")" ]; then
    echo "$0: $bundle is not empty" >&2
    exit 2
fi

"$python" -m pip wheel --quiet --no-deps --wheel-dir "$bundle/wheels" "$here/.."
wheel=$(ls "$bundle"/wheels/acei_runtime-*.whl)
"$python" -m pip download --quiet --require-hashes --only-binary :all: \
    --requirement "$here/requirements.txt" --dest "$bundle/wheels" "$@"

version=$(basename "$wheel" | cut -d- -f2)
digest=$(sha256sum <"$wheel" | cut -d' ' -f1)
{
    cat "$here/requirements.txt"
    echo "acei-runtime==$version --hash=sha256:$digest"
} >"$bundle/wheels/requirements.txt"
cp -R "$here/install.sh" "$here/acei@.service" "$here/acei.sysusers" "$here/site.yaml" \
    "$here/drop-ins" "$here/etcd" "$here/mosquitto" "$bundle/"

echo "Copy $bundle to the industrial PC, and run its install.sh there."
echo "Every wheel is checked against wheels/requirements.txt, whose SHA-256 is"
sha256sum <"$bundle/wheels/requirements.txt" | cut -d' ' -f1
