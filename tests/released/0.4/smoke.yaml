# Every rule at a small size, laid over config.yaml. Its numbers show only that the workflow runs.
outdir: build/smoke
tables:
  grids: [{steps: 16, max_q: 6}, {steps: 40, max_q: 7}, {steps: 160, max_q: 7}]
  hursts: [0.05]
  batches: 30
  paths: 1000
moments: {steps_per_year: 50, few_paths: 100, many_paths: 2000}
runtime: {hursts: [0.05], paths: [100, 500], steps: [50, 200], cuts: [100, 500], repeats: 2}
paths: {steps_per_year: 100, paths: 500}
boxes: {steps_per_year: 100, batches: 30}
sweep: {draws: 12, steps_per_year: 32, batches: 5, paths: 500, shard: 12}
sample_size: {steps_per_year: 50, paths: 5000}
auto_sweep: {auto_paths: 4096, parity_paths: 8192}
bias: {rhos: [-0.7, 0, 0.7], steps_per_year: 32, batches: 5, reference_paths: 10000}
efficiency: {steps: 32, paths: [256, 1024], batches: 5}
grid_error: {schemes: [cholesky, hybrid, rdonsker, matched], steps: [8, 16], reference_steps: 256, paths: 4096}
other_methods: {etas: [0.5]}
other_models: {rhos: [-0.6, -0.05, 0.6], batches: 10, reference_paths: 4096}
sensitivity: {maturities: [0.25, 1], rates: [0]}
