# Used unless --workflow-profile names another. Keep it to what also suits a cluster: --profile adds to it.
cores: all
logger: steinsense # a progress bar, in place of fifteen lines a job
scheduler: greedy # halves the time that hundreds of small jobs take
rerun-incomplete: true # a killed job picks up from its journal
