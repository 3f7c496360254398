# Needs the `slurm` extra. Memory and time come from each job's size, and grow with each retry.
executor: slurm
jobs: 200
cores: all
local-cores: 2 # downloads, fits and drawing take seconds, and stay on the login node
retries: 3 # finished trials are journalled, so a retry only does what is left
keep-going: true
latency-wait: 60
scheduler: greedy
rerun-incomplete: true

# Yours to fill in, here or with --default-resources slurm_account=... slurm_partition=...
# default-resources:
#   slurm_account: my_account
#   slurm_partition: my_partition

# On a cluster with no accounting database, finished jobs go unnoticed without this:
# slurm-status-command: squeue
