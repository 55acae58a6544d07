# Workers as Grid Engine jobs: spinelgrid run grid.yaml -o grid.zarr --cluster sge.yaml
kind: sge
jobs: 32
cores: 1       # more needs your site's parallel environment below, such as -pe smp 8
memory: 1GB
resource_spec: mem_free=1G  # your site may want h_vmem or m_mem_free; see qconf -sc
walltime: 01:00:00
log_directory: logs
job_extra_directives: [-S /bin/bash]  # Grid Engine ignores the script's #! line by default
