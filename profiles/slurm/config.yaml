# Needs the `slurm` extra. Memory and time come from each job's size, and grow with each retry.
executor: slurm
jobs: 200 # in the queue at once. Keep it under your site's limit on submitted jobs.
cores: all
local-cores: 2 # downloads, fits and drawing take seconds, and stay on the login node
retries: 3 # finished trials are journalled, so a retry only does what is left
keep-going: true
latency-wait: 60
logger: steinsense
scheduler: greedy
rerun-incomplete: true
# With sacct the plugin waits for ever on a cancelled job, and on every job if there is no accounting database.
slurm-status-command: squeue

# Yours to fill in, here or with --default-resources slurm_account=... slurm_partition=...
# default-resources:
#   slurm_account: my_account
#   slurm_partition: my_partition
