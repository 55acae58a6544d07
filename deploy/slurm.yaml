# Workers as Slurm jobs. From a login node, or a small long job:
#   spinelgrid run grid.yaml -o grid.zarr --cluster slurm.yaml
kind: slurm
jobs: 2        # kept queued or running; lost jobs are replaced
cores: 2       # in each job, one worker for each
memory: 2GB    # for each job; 1 GB a core is enough
walltime: 01:00:00
log_directory: logs
# queue: standard
# account: my-project
# interface: ib0
# job_extra_directives: [--qos=short]
# job_script_prologue: [module load python]
