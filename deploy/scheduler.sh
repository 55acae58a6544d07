#!/bin/bash
# A Dask cluster that you start yourself:   scheduler.sh grid.yaml grid.zarr
# Whoever reaches a scheduler can run code as you, even on loopback, so it asks for keys.
set -eu
folder=$(mktemp -d)  # only you can read it
trap 'kill $(jobs -p); wait; rm -r "$folder"' EXIT

openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=spinelgrid -days 365 \
    -keyout "$folder/key" -out "$folder/cert"
export DASK_DISTRIBUTED__COMM__REQUIRE_ENCRYPTION=True
export DASK_DISTRIBUTED__COMM__TLS__CA_FILE=$folder/cert
for role in SCHEDULER WORKER CLIENT; do
    export "DASK_DISTRIBUTED__COMM__TLS__${role}__KEY=$folder/key"
    export "DASK_DISTRIBUTED__COMM__TLS__${role}__CERT=$folder/cert"
done
# Dask's web pages ask for no keys.
export DASK_DISTRIBUTED__SCHEDULER__HTTP__ROUTES='[]' DASK_DISTRIBUTED__WORKER__HTTP__ROUTES='[]'
here=(--scheduler-file "$folder/scheduler.json" --protocol tls --host 127.0.0.1)
here+=(--no-dashboard --dashboard-address 127.0.0.1:0)

dask scheduler "${here[@]}" --port 0 &
dask worker "${here[@]}" --nworkers 2 --nthreads 1 &
for _ in $(seq 300); do [ -s "$folder/scheduler.json" ] && break; sleep 0.2; done
spinelgrid run "$1" -o "$2" --scheduler "$folder/scheduler.json"
