#import "data.typ": *
#let errors = load("bias")
#let robustness = load("robustness")
#let efficiency = load("efficiency")
#let estimators = ("standard", "conditional", "turbo", "modified-turbo", "auto")

= Further results

== The schemes do not price alike <grid>

rDonsker gets the variance of $Y$ right by putting too much weight on the latest increments of $W$. At the errata's settings
$"Cov"(Y_1, W_1)$ is #fixed(evidence("leverage_rdonsker"), 3) under rDonsker and #fixed(evidence("leverage_hybrid"), 3) under hybrid; the
exact value is #fixed(evidence("leverage_exact"), 3). Tables 1 to 3 cannot see this, but a skewed smile can.
On #calc.max(..config.grid_error.steps) steps we find #finding("equal-pricing").
A scheme fails only if its error is past that tolerance by more than its noise.

#plot("A", "extra_grid_error")[
  The error in the smile of Table A as the grid is refined, with 95% bars. A sound scheme's line runs to 0.
]

== Why turbo fails near $rho = 0$ <failure>

For small $rho$ the control is an option with almost no volatility. Out of the money it is nearly 0 on every sampled path, while its
exact mean comes from paths that were not sampled. The regression then fits a huge weight $omega$, which multiplies the gap between the
two means. Dropping the control cures this: at the last strike of Figure 5, `conditional` alone has
#whole(pick(load("box_statistics"), "reduction", case: "failing", strike: config.boxes.strikes.last(), estimator: "conditional"))
times less variance than `standard`.

#plot("B", "extra_turbo_failure")[
  The less of the control's mean a batch sees (leftwards), the larger the weight and the error that it adds.
]

== Who is biased for $rho > 0$ <bias>

#let highest = calc.max(..config.bias.rhos)
#let at(name, column) = fixed(pick(errors, column, rho: highest, estimator: name), 4)
The paper measures turbo's bias against `standard`. We use a yardstick with a bounded payoff: the put, and put-call parity, which
holds exactly on the grid. At #model(config.bias.model) and $rho = #highest$ it gives a call price of #at("turbo", "parity"). The median
error of a batch of #whole(config.bias.paths) paths is #at("standard", "median_error") for `standard`, #at("turbo", "median_error") for
`turbo` and #at("auto", "median_error") for `auto`. Much of the call's value lies on paths too rare to sample. In continuous time the
spot is then only a local martingale [5], and the parity price, which `auto` returns, exceeds the expected payoff.

#plot("C", "extra_bias")[
  Errors against the parity price. For positive $rho$, see that `standard` is itself far from 0.
]

== How many paths

The paper asks for an error below #config.sample_size.tolerance in money, with #percent(config.sample_size.confidence, digits: 0)
confidence. The paths that this takes grow with the square of the spot, so no single number can answer. The standard estimator needs
the published number or more at #finding("paths-needed").

#plot("D", "extra_sample_size")[
  Paths needed for that accuracy. Compare the panels, which differ only in the spot, and the dashed lines, which have no roughness.
]

== An estimator for every $rho$

#captioned(
  "Table C",
  ruled(
    6,
    ([Estimator], [Median variance factor], [Out of bounds], [No worse than standard], [Covers reference], [Covers parity]),
    align: (x, _) => if x == 0 { left } else { right },
    estimators.map(name => {
      let of(column) = pick(robustness, column, rho: "all", estimator: name)
      (
        raw(name),
        short(of("median_variance_factor")),
        percent(of("out_of_bounds"), digits: 2),
        ..("no_worse", "covered", "parity_covered").map(column => percent(of(column))),
      )
    }),
  ),
)[
  The whole sweep. “Out of bounds” is the share of prices outside the no-arbitrage bounds, and “no worse” the share of cells by squared
  error. The last two columns show how often a 95% interval holds a reference, leaving out tiny prices. The first reference is `auto` itself on
  #whole(config.at("auto_sweep", default: config.at("reference", default: none)).auto_paths) paths, which could favour it. The parity price shares no method with `auto`, but is noisier.
]
#plot("E", "extra_variance_reduction_auto")[
  Figure 6 for `auto`. A point above the line need not be a loss: `standard` has a small variance when it misses the paths that carry the price.
]
#plot("F", "extra_variation_auto")[Figure 8 for `auto`, whose prices cannot be negative.]
#let most = calc.max(..config.efficiency.paths)
#plot("G", "extra_efficiency")[
  Noise against run time on the smiles of [4]; lower left is better. At #whole(most) paths, `auto` has less variance for each path than the
  best estimator published there, by a factor of
  #config.efficiency.smiles.map(s => [#short(pick(efficiency, "gain", rho: s.rho, estimator: "auto", paths: most)) at $rho = #s.rho$]).join(" and ").
]
