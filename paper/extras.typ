#import "data.typ": *
#let errors = load("bias")
#let robustness = load("robustness")
#let efficiency = load("efficiency")
#let estimators = ("standard", "conditional", "turbo", "modified-turbo", "auto")

= Beyond the paper

== The grid's bias <grid>

#let enough(scheme) = if missing(found("grid_enough_" + scheme)) [
  on none of our grids up to #whole(calc.max(..config.grid_error.steps)) steps] else [from #whole(found("grid_enough_" + scheme)) steps on]
The paper names noise and the grid's bias as the two main errors, and measures the first. Figure A measures the second on the test smile. The reference is the limit of fine grids. We extrapolate it from hybrid on
#whole(config.grid_error.reference_steps) steps and a coarser grid at the rate $min(3H + 1\/2, 1)$ that [6] proves for exact $Y$ in special cases, with no use of `matched`. It is uncertain by up to
#fixed(found("grid_limit_uncertainty"), 3) volatility points, which counts its noise and half of the extrapolation.

The paper's 1,008 steps a year are about #whole(found("grid_steps")) steps here. On those, Cholesky is off by up to #points("grid_error_cholesky") points, since exact values of $Y$ do not make
the sums $I$ and $Q$ exact. Hybrid is off by up to #points("grid_error_hybrid"), and rDonsker by #points("grid_error_rdonsker"). Whether the bias or the noise is the larger error depends on the strike (Table D). #bias-and-noise
Hybrid is within #found("grid_tolerance") points #enough("hybrid").
#if not missing(found("grid_error_matched")) [
  Our `matched` scheme is within them #enough("matched"), and off by up to #points("grid_error_matched") points on the paper's grid.
]

Table D also measures each scheme from Cholesky on the same grid. That shows what a scheme adds to the grid's error, but a scheme far from Cholesky need not be further from the limit.
rDonsker gets the variance of $Y$ right by putting too much weight on the latest increments of $W$. At the errata's settings
$"Cov"(Y_1, W_1)$ is #fixed(evidence("leverage_rdonsker"), 3) under rDonsker and #fixed(evidence("leverage_hybrid"), 3) under hybrid; the
exact value is #fixed(evidence("leverage_exact"), 3). Tables 1 to 3 cannot see this, but a skewed smile can.

#plot("A", "extra_grid_error", width: 82%)[
  The error in the test smile as the grid is refined. The bars are 95% intervals for each smile's noise, and the grey band is that of the limit.
  The two dotted schemes follow the printed text (@errata).
]

#let methods = load("other_methods")
#let smile = where(load("grid_error"), steps: found("grid_steps"))
#let (strikes, model: tested) = config.grid_error
#let percents(rows, column, ..keys) = strikes.map(strike => 100 * pick(rows, column, strike: strike, ..keys))
#let less(first, second) = first.zip(second).map(((a, b)) => a - b)
#let on-grid(name) = if name == "3r" { percents(methods, "implied_vol", method: name) } else { percents(smile, "implied_vol", scheme: name) }
#let formula(eta) = percents(methods, "implied_vol", method: "approximation", eta: eta)
#let cells(values) = values.map(x => fixed(x, 2))
#let blank = ([],) * strikes.len()
The paper ends with two leads. The *3R scheme* [7] refines the hybrid scheme by reusing its normals. It approaches Cholesky on the same grid, so it cannot remove the grid's bias.
The *approximation* [8] needs no simulation. It expands the price in $eta$, so it suits only a small $eta$. We could not read either paper, and both are our own reconstructions.

#captioned(
  "Table D",
  ruled(
    1 + 2 * strikes.len(),
    none,
    align: (x, _) => if x == 0 { left } else { right },
    pad: 2.5pt,
    (
      ([], ..([Less the limit], [Less `cholesky`]).map(name => table.cell(colspan: strikes.len(), align: center, strong(name)))),
      (strong[Strike], ..cells(strikes * 2).map(strong)),
      table.hline(stroke: 0.6pt),
      ..("cholesky", "hybrid", "rdonsker", "3r", "matched").map(name => (
        raw(name),
        ..cells(less(on-grid(name), percents(smile, "limit"))),
        ..if name == "cholesky" { blank } else { cells(less(on-grid(name), on-grid("cholesky"))) },
      )),
      ([Turbo's standard error on #whole(found("noise_paths")) paths], ..cells(percents(methods, "implied_vol_stderr", method: "turbo")), ..blank),
      table.hline(stroke: 0.6pt),
      ..(..config.other_methods.etas, tested.eta).dedup().sorted().map(value => (
        [The approximation at $eta = #value$],
        ..cells(less(formula(value), percents(methods, "implied_vol", method: "default", eta: value))),
        ..blank,
      )),
    ),
  ),
)[
  The test smile's errors in volatility points, on #whole(found("grid_steps")) steps. The schemes' standard errors are at most
  #fixed(calc.max(..smile.map(row => number(row.noise))), 2). For the approximation, the limit at each $eta$ is the package's default price.
  #if methods.any(row => row.implied_vol == "") [“n/a” is a price with no implied volatility.]
]

== Why turbo fails near $rho = 0$ <failure>

For small $rho$ the control is an option with almost no volatility. Out of the money it is nearly 0 on every sampled path, while its
exact mean comes from paths that were not sampled. The regression then fits a huge weight $omega$, which multiplies the gap between the
two means. Dropping the control cures this: at the last strike of Figure 5, the conditional estimator has a variance ratio of
1/#whole(pick(load("box_statistics"), "reduction", case: "failing", strike: config.boxes.strikes.last(), estimator: "conditional")).

#plot("B", "extra_turbo_failure", width: 80%)[
  Turbo's weight, and what it adds to the conditional price, against the share of the control's mean that a batch sees.
]

== Who is biased for $rho > 0$ <bias>

#let highest = calc.max(..config.bias.rhos)
#let at(name, column) = pick(errors, column, rho: highest, estimator: name)
#let (parity, lost) = (at("auto", "parity"), at("auto", "lost_mass"))
#let typical(name) = parity + at(name, "median_error")
#let compared = ("standard", "conditional", "turbo", "auto")
#let ranked(price) = if missing(price) [we cannot rank them] else {
  let order = compared.sorted(key: name => calc.abs(typical(name) - price))
  [#estimator(order.first()) is nearest and #estimator(order.last()) furthest]
}
That depends on what a call's price is. For $rho > 0$ the spot is only a local martingale in continuous time [5], and a call has two prices. The paper's is the
*expected payoff* in the model itself. Ours is the *parity price*: the put, plus the discounted forward less the strike. The gap is the *lost mass*, the part of the forward that escapes along
paths of exploding variance. No plain sample meets those paths, but every grid counts them, so the parity price is the limit of ever finer grids.
The gap is often next to nothing: we measure none in #percent(found("bias_none_lost"), digits: 0) of the sweep's cells with $rho > 0$, and under 1% of the parity price in #percent(found("bias_under_1%_lost"), digits: 0). We get the parity price from puts, whose payoff is bounded, and the lost mass from the share of
`auto`'s paths that explode under the share measure.

Figure C takes an extreme model, #model(config.bias.model), whose root mean square volatility is #percent(found("bias_volatility"), digits: 0).
At $rho = #highest$ the parity price is #fixed(parity, 3), the lost mass #fixed(lost, 3) and the expected payoff #fixed(parity - lost, 3).
The median batch of #whole(config.bias.paths) paths gives #compared.map(name => [#fixed(typical(name), 3) with #estimator(name)]).join(", ", last: " and ").
Against the expected payoff, #ranked(parity - lost). Against the parity price, #ranked(parity).

We judge the claim of bias on the sweep's cells with $rho > 0$, taking both prices on the sweep's own grid. #finding("bias")
What puts turbo above the expected payoff is mostly lost mass, which its control puts back: the control's exact mean counts the paths that no sample meets. Against that price the same rule convicts `auto`, which quotes the parity price on purpose and is clearly too high
for #percent(found("bias_above_auto"), digits: 0) of the prices. The rule counts only prices that are too high, because an unbiased estimator with such tails often falls short. Table E counts both sides: it finds plain Monte Carlo far from the expected payoff
in #percent(found("bias_payoff_far_standard"), digits: 0) of the cells, and turbo in #percent(found("bias_payoff_far_turbo"), digits: 0).

#plot("C", "extra_bias", width: 80%)[
  Left: each estimator's median price. The grey area runs from the expected payoff up to the parity price. Middle and right: the error against each of the two.
  With tails this heavy, the median batch of plain Monte Carlo can fall short even where no mass is lost.
]
#captioned(
  "Table E",
  ruled(
    5,
    pad: 2.5pt,
    ([Estimator], ..([expected payoff], [parity price]).map(name => ([Median error,\ #name], [Far off,\ #name]))).flatten(),
    align: (x, _) => if x == 0 { left } else { right },
    estimators.map(name => (
      estimator(name),
      ..("payoff", "parity").map(kind => ("median", "far").map(what => percent(found(("bias", kind, what, name).join("_"))))),
    )),
  ),
)[
  The sweep's cells with $rho > #found("bias_rho")$, tiny prices aside. The mean price's error is a share of the parity price, and “far off” counts the cells past
  #percent(found("bias_far_off"), digits: 0), whatever their noise. The lost mass is above that share in #percent(found("bias_much_lost"), digits: 0) of the cells. Both references come from a long run of `auto`.
]

== How many paths

The paper asks for an error below #config.sample_size.tolerance in money, with #percent(config.sample_size.confidence, digits: 0)
confidence. The paths that this takes grow with the square of the spot, so no single number can answer. #finding("paths-needed")
Its text does not name the classical model that needs a tenth as many, so we compare the same parameters at $H = 1\/2$. #finding("rough-needs-more")
Far out of the money the factor is much larger, but there both models need fewer paths.

#plot("D", "extra_sample_size", width: 80%)[
  Paths needed for that accuracy. The panels differ only in the spot, and the dashed lines have no roughness.
]

== An estimator for every $rho$

Table F and Figure E put `auto` through the paper's tests, against the parity price on hybrid's grid. Its prices cannot be negative.
It has more variance than plain Monte Carlo in #whole(found("noisier_auto")) cells of the sweep, and in #percent(found("noisier_but_nearer_auto"), digits: 0) of those the smaller squared error.
The folder `figures/` has Figures 6 and 8 for it, as `extra_variance_reduction_auto` and `extra_variation_auto`.

#captioned(
  "Table F",
  ruled(
    6,
    ([Estimator], [Median variance ratio], [Out of bounds], [No worse than plain], [Covers puts and parity], [Covers `auto`]),
    align: (x, _) => if x == 0 { left } else { right },
    estimators.map(name => {
      let of(column) = pick(robustness, column, rho: "all", estimator: name)
      (
        estimator(name),
        short(of("median_variance_factor")),
        percent(of("out_of_bounds"), digits: 2),
        ..("no_worse", "parity_covered", "covered").map(column => percent(of(column))),
      )
    }),
  ),
)[
  The whole sweep. “Out of bounds” is the share of prices outside the no-arbitrage bounds, and “no worse” the share of cells by squared
  error. The last two columns show how often a 95% interval holds a reference, leaving out tiny prices. The first reference shares no method with `auto`, and its
  noise is added to the interval. The second is `auto` itself on #whole(config.auto_sweep.auto_paths) paths, which could favour it.
]
#let gains(paths) = config.efficiency.smiles.map(s => [1/#rough(pick(efficiency, "gain", rho: s.rho, estimator: "auto", paths: paths)) at $rho = #s.rho$]).join(" and ")
#let (fewest, most) = (calc.min(..config.efficiency.paths), calc.max(..config.efficiency.paths))
#plot("E", "extra_efficiency", width: 80%)[
  Noise against run time on the smiles of [4]; lower left is better. They publish their best estimator's variance on #whole(config.efficiency.published_paths) paths.
  Path for path, the variance of `auto` over theirs is #gains(fewest) on #whole(fewest) paths. On #whole(most) paths it is #gains(most).
]
