# snakemake --profile profiles/slurm, after pip install ".[slurm]"
executor: slurm
jobs: 50
cores: 2 # What the timing jobs ask for. Every other job takes one.
set-resources: # A timing job gets its node to itself.
  simulate_runtime:
    slurm_extra: "'--exclusive'"
  simulate_efficiency:
    slurm_extra: "'--exclusive'"
