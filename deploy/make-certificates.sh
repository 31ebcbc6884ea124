#!/bin/sh
# Makes a private authority, and one certificate from it for every member of a Dask cluster.
# Whoever holds key.pem can run code on the workers. The authority's own key is not kept.
set -eu
folder=${1:?usage: make-certificates.sh NEW_FOLDER}
umask 077
mkdir "$folder"
cd "$folder"

new_key="-newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes"
openssl req -x509 $new_key -days 825 -subj "/CN=gridcalc authority" \
    -addext "keyUsage=critical,keyCertSign" -keyout ca-key.pem -out ca.pem
openssl req $new_key -subj "/CN=gridcalc" -keyout key.pem -out request.pem
printf 'extendedKeyUsage=serverAuth,clientAuth\nauthorityKeyIdentifier=keyid\n' >extensions
openssl x509 -req -in request.pem -CA ca.pem -CAkey ca-key.pem -set_serial 1 -days 825 \
    -extfile extensions -out cert.pem
rm ca-key.pem request.pem extensions
