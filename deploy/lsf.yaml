# Workers as LSF jobs: spinelgrid run grid.yaml -o grid.zarr --cluster lsf.yaml
kind: lsf
jobs: 4
cores: 8
memory: 8GB
walltime: 01:00
log_directory: logs
