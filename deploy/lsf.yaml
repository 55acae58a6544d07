# Workers as LSF jobs: spinelgrid run grid.yaml -o grid.zarr --cluster lsf.yaml
kind: lsf
jobs: 4
cores: 8
memory: 8GB
walltime: 01:00  # hours and minutes; LSF takes no seconds
log_directory: logs
