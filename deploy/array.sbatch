#!/bin/bash
# A job array, with no Dask scheduler:   sbatch array.sbatch grid.yaml grid.zarr
# Submit it again to resume. To redo only some parts, keep their number:
#   PARTS=4 sbatch --array=1,3 array.sbatch grid.yaml grid.zarr
#SBATCH --job-name=spinelgrid
#SBATCH --array=0-3
#SBATCH --cpus-per-task=1
#SBATCH --mem=1G
#SBATCH --time=01:00:00
#SBATCH --requeue
set -eu
exec spinelgrid run "$1" -o "$2" --part "$SLURM_ARRAY_TASK_ID/${PARTS:-$SLURM_ARRAY_TASK_COUNT}"
