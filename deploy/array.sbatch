#!/bin/bash
# A job array, with no Dask scheduler:   sbatch array.sbatch grid.yaml grid.zarr
# Submit it again to resume. To redo only some parts, counted from 0, say how many there are:
#   PARTS=4 sbatch --array=1,3 array.sbatch grid.yaml grid.zarr
#SBATCH --job-name=spinelgrid
#SBATCH --array=0-3
#SBATCH --cpus-per-task=1
#SBATCH --mem=1G
#SBATCH --time=01:00:00
#SBATCH --requeue
#SBATCH --open-mode=append
set -eu
if [ -n "${PARTS:-}" ]; then
    part=$SLURM_ARRAY_TASK_ID/$PARTS
else
    # An array may start anywhere and go in steps, but parts are numbered 0, 1, 2...
    first=${SLURM_ARRAY_TASK_MIN:-0} step=${SLURM_ARRAY_TASK_STEP:-1} count=$SLURM_ARRAY_TASK_COUNT
    last=$((first + step * (count - 1)))
    if [ "${SLURM_ARRAY_TASK_MAX:-$last}" != "$last" ]; then
        echo "error: the array has gaps; give a range, or set PARTS to the number of parts" >&2
        exit 2
    fi
    part=$(((SLURM_ARRAY_TASK_ID - first) / step))/$count
fi
exec spinelgrid run "$1" -o "$2" --part "$part"
