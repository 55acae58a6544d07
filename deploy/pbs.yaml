# Workers as PBS jobs: spinelgrid run grid.yaml -o grid.zarr --cluster pbs.yaml
kind: pbs
jobs: 4
cores: 8
memory: 8GB
walltime: 01:00:00
log_directory: logs
# resource_spec: nodes=1:ppn=8,mem=8gb  # for Torque; the default is for OpenPBS and PBS Pro
