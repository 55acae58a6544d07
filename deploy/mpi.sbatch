#!/bin/bash
# One allocation, through dask-mpi:   sbatch mpi.sbatch grid.yaml grid.zarr [--interface ib0]
# Two ranks schedule and steer; the rest compute.
#SBATCH --job-name=spinelgrid
#SBATCH --ntasks=4
#SBATCH --mem-per-cpu=1G
#SBATCH --time=01:00:00
#SBATCH --open-mode=append
set -eu
exec mpiexec -n "$SLURM_NTASKS" spinelgrid run "$1" -o "$2" --mpi "${@:3}"
