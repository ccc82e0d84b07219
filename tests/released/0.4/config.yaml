# The paper's sizes. "Assumed" marks a setting that the paper's text does not give. See README.md here.
outdir: .
seed: 2022

tables: # Tables 1 to 3
  grids: # One table each.
    - {steps: 1008, max_q: 6}
    - {steps: 2520, max_q: 7}
    - {steps: 10080, max_q: 7}
  hursts: [0.05, 0.15, 0.40]
  schemes: [cholesky, hybrid, rdonsker]
  batches: 100
  paths: 10000

moments: # Figures 1 and 12
  hurst: 0.2
  maturity: 1.2
  steps_per_year: 1008
  max_q: 6
  few_paths: 1000
  many_paths: 100000

runtime: # Figure 2. The paper's text gives the ends of the ranges; the rest is assumed.
  hursts: [0.05, 0.4]
  paths: [100, 500, 2500, 10000, 50000, 150000]
  steps: [250, 1000, 2500, 5000, 10000]
  cuts: [2500, 150000]
  threads: 2
  repeats: 3 # Timings of each point at which all methods together take at most `short` seconds.
  short: 5

paths: # Figure 3
  model: {v0: 0.055225, eta: 1.9, rho: -0.9, hurst: 0.07, alpha: 1, spot: 2.5, rate: 0.05}
  maturity: 0.6
  steps_per_year: 504
  paths: 10000
  shown: 5

boxes: # Figures 4, 5 and 10. The maturity and the rate are assumed, from Figure 3.
  benign: {v0: 0.055225, eta: 1.9, rho: -0.9, hurst: 0.07, alpha: 1, spot: 100, rate: 0.05}
  failing: {v0: 0.62, eta: 0.18, rho: -0.05, hurst: 0.22, alpha: 1, spot: 100, rate: 0.05}
  maturity: 0.6
  steps_per_year: 1008
  strikes: [80, 90, 100, 110, 120, 130, 140, 150]
  paths: 300
  shown: 30 # Batches in the figures, as in the paper.
  batches: 1500 # Batches behind our reduction factors.

sweep: # Figures 6 to 9 and 11. The number of draws and all ranges are assumed.
  draws: 500 # Each is run for every alpha.
  alphas: [0, 1]
  ranges:
    v0: [0.001, 1]
    eta: [0.01, 3]
    rho: [-1, 1]
    hurst: [0.01, 0.5]
    rate: [0, 0.1]
    maturity: [0.1, 2]
  steps_per_year: 1008
  strikes: [0.5, 0.6, 0.7, 0.8, 0.9, 1.0, 1.1, 1.2, 1.3, 1.4, 1.5, 1.6]
  batches: 30
  paths: 1000
  shard: 50 # Draws in one job.

sample_size: # Section 4.3.3. All but the tolerance and the confidence is assumed.
  model: {v0: 0.055225, eta: 1.9, rho: -0.9, hurst: 0.07, alpha: 1, spot: 100, rate: 0.05}
  maturity: 0.6
  steps_per_year: 1008
  strikes: [80, 90, 100, 110, 120, 130, 140, 150]
  spots: [1, 2.5, 100] # The tolerance is in money, so the answer grows with the spot squared.
  tolerance: 0.005
  confidence: 0.99
  paths: 500000

# What follows is ours, and feeds the figures named extra_* and the table of sensitivity.
auto_sweep: # Paths behind the two references for each parameter set of the sweep.
  auto_paths: 32768
  parity_paths: 65536

bias:
  model: {v0: 0.3, eta: 2.5, rho: 0, hurst: 0.1, alpha: 0}
  rhos: [-0.9, -0.7, -0.5, -0.3, -0.1, 0, 0.1, 0.3, 0.5, 0.7, 0.9]
  maturity: 1
  steps_per_year: 252
  strikes: [1]
  paths: 1000
  batches: 100
  reference_paths: 1000000

efficiency: # McCrickerd and Pakkanen's smiles, arXiv:1708.02563, Table 2.
  model: {v0: 0.055225, eta: 1.9, rho: 0, hurst: 0.07}
  maturity: 0.25
  steps: 312
  smiles: # published_sd: their best estimator, in volatility points at published_paths.
    - {rho: -0.9, strikes: [0.836357, 1, 1.109711], published_sd: [0.55, 0.27, 0.26]}
    - {rho: 0, strikes: [0.862862, 1, 1.180101], published_sd: [0.26, 0.15, 0.28]}
  published_paths: 1000
  paths: [1024, 4096, 16384]
  batches: 100

grid_error:
  model: {v0: 0.055225, eta: 1.9, rho: -0.9, hurst: 0.07}
  maturity: 0.25
  strikes: [0.836357, 1, 1.109711]
  schemes: [cholesky, hybrid, rdonsker, matched, rdonsker-left, cholesky-fbm]
  steps: [8, 16, 32, 64, 128, 256, 512]
  reference_steps: 16384 # The limit is extrapolated from hybrid on these, and on a 16th as many.
  paths: 262144

other_schemes: # `boxes` under cholesky, hybrid and rdonsker.
  batches: 300

other_methods: # The smile of `grid_error` by 3R, by turbo, and by the approximation at each eta.
  etas: [0.2, 0.5, 1]

other_models: # `boxes` across rho, under models whose variance reverts at this rate a year.
  rhos: [-0.9, -0.6, -0.3, -0.05, 0.05, 0.3, 0.6, 0.9]
  reversion: 2
  batches: 200
  reference_paths: 65536

sensitivity: # Other values for what we assumed. A verdict that they flip depends on the setting.
  ranges: # Parts of the sweep. Each keeps the regions that the claims compare.
    maturity: [[0.1, 1], [1, 2]]
    eta: [[0.01, 2]]
    v0: [[0.001, 0.3]]
    hurst: [[0.01, 0.25], [0.25, 0.5]]
    rate: [[0, 0.05]]
  maturities: [0.25, 0.6, 1, 2] # For `boxes`, each with each rate.
  rates: [0, 0.05]
  batches: 300
