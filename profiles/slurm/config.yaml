# snakemake --profile profiles/slurm, after pip install ".[slurm]"
executor: slurm
jobs: 50
cores: 2 # What the timing jobs ask for. Every other job takes one.
set-resources: # A timing job gets its node to itself.
  time_paths:
    slurm_extra: "'--exclusive'"
  time_estimators:
    slurm_extra: "'--exclusive'"
