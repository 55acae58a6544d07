# Workers as Grid Engine jobs: spinelgrid run grid.yaml -o grid.zarr --cluster sge.yaml
kind: sge
jobs: 32
cores: 1       # more needs your site's parallel environment: job_extra_directives: [-pe smp 8]
memory: 1GB
resource_spec: m_mem_free=1G
walltime: 01:00:00
log_directory: logs
