usage:
  mandatory-flags:
    desc: None are needed. `--config scale=smoke` is a quick first run.
    flags: ""
  software-stack-deployment:
    conda: true
  report: true
