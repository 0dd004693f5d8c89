#!/bin/sh
# Makes the configuration and certificates of a pair's three etcd members, and of its two nodes.
set -eu
umask 077

usage() {
    cat <<END
usage: $0 FOLDER ADDRESS_A ADDRESS_B ADDRESS_WITNESS

Each address is a machine's fixed IPv4 address. FOLDER gets a, b and witness, each with:
  etcd.env     for /etc/default/etcd
  etcd/        for /etc/etcd/acei, readable by the user etcd alone
  acei/        on a and b: for /etc/acei/STATION; add its standby.yaml to site.yaml
END
}

fail() {
    echo "$0: $*" >&2
    exit 2
}

is_address() {
    part='(25[0-5]|2[0-4][0-9]|1[0-9][0-9]|[1-9]?[0-9])'
    printf '%s\n' "$1" | grep -Eqx "($part\.){3}$part"
}

# new_certificate STEM SUBJECT [options of openssl req]. They last 20 years: expiry stops trains.
new_certificate() {
    stem=$1 subject=$2
    shift 2
    said=$(openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 7305 \
        -subj "$subject" -keyout "$stem.key" -out "$stem.crt" "$@" 2>&1) || fail "$said"
}

signed_certificate() {
    new_certificate "$@" -CA "$folder/ca.crt" -CAkey "$folder/ca.key" \
        -addext basicConstraints=critical,CA:FALSE
}

make_member() {
    mkdir -p "$folder/$1/etcd"
    cp "$folder/ca.crt" "$folder/$1/etcd/"
    # etcd's JSON gateway is a client of its own member, with this same certificate.
    signed_certificate "$folder/$1/etcd/member" "/O=acei/OU=member $1" \
        -addext "subjectAltName=IP:$2,IP:127.0.0.1" -addext extendedKeyUsage=serverAuth,clientAuth
    cat - "$here/common.env" >"$folder/$1/etcd.env" <<END
ETCD_NAME=$1
ETCD_DATA_DIR=/var/lib/etcd/acei
ETCD_LISTEN_CLIENT_URLS=https://$2:2379
ETCD_ADVERTISE_CLIENT_URLS=https://$2:2379
ETCD_LISTEN_PEER_URLS=https://$2:2380
ETCD_INITIAL_ADVERTISE_PEER_URLS=https://$2:2380
ETCD_INITIAL_CLUSTER=a=https://$a:2380,b=https://$b:2380,witness=https://$witness:2380
ETCD_INITIAL_CLUSTER_TOKEN=$token
ETCD_CLIENT_CERT_AUTH=true
ETCD_TRUSTED_CA_FILE=/etc/etcd/acei/ca.crt
ETCD_CERT_FILE=/etc/etcd/acei/member.crt
ETCD_KEY_FILE=/etc/etcd/acei/member.key
ETCD_PEER_CLIENT_CERT_AUTH=true
ETCD_PEER_TRUSTED_CA_FILE=/etc/etcd/acei/ca.crt
ETCD_PEER_CERT_FILE=/etc/etcd/acei/member.crt
ETCD_PEER_KEY_FILE=/etc/etcd/acei/member.key
END
}

# make_node NAME OWN_ADDRESS OTHER_ADDRESS
make_node() {
    mkdir "$folder/$1/acei"
    cp "$folder/ca.crt" "$folder/$1/acei/etcd-ca.crt"
    # Once etcd has users, its gateway refuses a certificate that has a common name.
    signed_certificate "$folder/$1/acei/etcd-client" "/O=acei/OU=node $1" \
        -addext extendedKeyUsage=clientAuth
    cat >"$folder/$1/acei/standby.yaml" <<END
standby:
  node: $1
  etcd: ["https://$2:2379", "https://$witness:2379", "https://$3:2379"]
  ca: etcd-ca.crt
  certificate: etcd-client.crt
  key: etcd-client.key
END
}

case ${1:-} in -h | --help) usage && exit 0 ;; esac
[ $# = 4 ] || { usage >&2 && exit 2; }
folder=$1 a=$2 b=$3 witness=$4
here=$(cd "$(dirname "$0")" && pwd)
for address in "$a" "$b" "$witness"; do
    is_address "$address" || fail "'$address' is no IPv4 address"
done
[ "$a" != "$b" ] && [ "$a" != "$witness" ] && [ "$b" != "$witness" ] ||
    fail "each member needs a machine of its own"
[ ! -e "$folder" ] || [ -z "$(ls -A "$folder")" ] || fail "$folder is not empty"
command -v openssl >/dev/null || fail "openssl is missing"

mkdir -p "$folder"
token=acei-$(openssl rand -hex 8)
new_certificate "$folder/ca" "/O=acei/CN=$token" -addext keyUsage=critical,keyCertSign
make_member a "$a"
make_member b "$b"
make_member witness "$witness"
make_node a "$a" "$b"
make_node b "$b" "$a"
echo "Wrote $folder/a, b and witness. Keep $folder/ca.key off all three machines."
