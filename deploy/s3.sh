#!/bin/bash
# A cube on S3-compatible storage:   s3.sh grid.yaml s3://bucket/grid.zarr
# The bucket must exist. Every worker needs these variables too.
set -eu
: "${AWS_ENDPOINT_URL:?the address of the storage service}"
: "${AWS_ACCESS_KEY_ID:?}" "${AWS_SECRET_ACCESS_KEY:?}"
spinelgrid run "$1" -o "$2" "${@:3}"
spinelgrid verify "$2"
