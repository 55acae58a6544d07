#!/bin/bash
# A Dask cluster that you start yourself:   scheduler.sh grid.yaml grid.zarr
# It stays on loopback. Across machines, give Dask TLS keys: whoever reaches a scheduler can run code.
set -eu
folder=$(mktemp -d)
trap 'kill $(jobs -p); wait; rm -r "$folder"' EXIT
here=(--scheduler-file "$folder/scheduler.json" --host 127.0.0.1 --dashboard-address 127.0.0.1:0)

dask scheduler "${here[@]}" --port 0 --no-dashboard &
dask worker "${here[@]}" --nworkers 2 --nthreads 1 --no-dashboard &
for _ in $(seq 300); do [ -s "$folder/scheduler.json" ] && break; sleep 0.2; done
spinelgrid run "$1" -o "$2" --scheduler "$folder/scheduler.json"
