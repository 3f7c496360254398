# docs/reference/config.md explains the keys. A top-level one can be set for one run, as in `--config scale=full seed=7`.
scale: laptop
seed: null # the scale's own, which is 2025 unless it says otherwise
trials: null # a number here replaces the scale's trial counts
ld50_degree: auto # of the paper's polynomial logistic regression: 1, 2, 3, or auto for the best by AIC
journal: journal # a new name here runs every trial again
backdrop: true # false leaves the record's heat map out of a run's panels
max_job_minutes: 1440 # the longest job that your cluster allows

offline: false # or STEINSENSE_OFFLINE=1
mirror: null # or STEINSENSE_MIRROR: a folder searched before any download

downloads:
  attempts: 4
  timeout: 30 # seconds that a host has to answer
  pause: 1
  patience: 12 # seconds that a host has to accept a connection
  max_mb: 256
  geo: https://ftp.ncbi.nlm.nih.gov/geo
  ncbi: https://www.ncbi.nlm.nih.gov/geo/download/ # for a series with `file: ncbi`
  indian_pines:
    - https://www.ehu.eus/ccwintco/uploads/2/22/Indian_pines.mat
    - https://huggingface.co/datasets/danaroth/indian_pines/resolve/main/Indian_pines.mat

# Each series here gets figures/rnaseq_<accession>.pdf. `GSE12345: {}` is enough if it has one table.
rnaseq:
  GSE160187: {file: GSE160187_countTable.tsv.gz, fingerprint: f74fb8c989dc5a66}
  GSE77108: {file: GSE77108_count_matrix.txt.gz, fingerprint: 5b9cea345164fa2b}
  GSE114260: {file: GSE114260_stranded_read_counts.txt.gz, fingerprint: cb23651933e1b07d}
  GSE164073: {file: GSE164073_Eye_count_matrix.csv.gz, fingerprint: c99530ae2c8daef8}
  GSE60450: {file: GSE60450_Lactation-GenewiseCounts.txt.gz, fingerprint: 186775934b5fcf53}
  GSE270705: {file: GSE270705_counts_raw.txt.gz, fingerprint: b60bfbb8ef87ab87}

# For `snakemake check_record`
check_trials: 200
check_seed: 0
check_max_seconds: 5
