#import "data.typ": *
#let (tables, moments, boxes, sweep) = config
#let scores = load("table_scores")
#let statistics = load("box_statistics")

#let moment-table(index) = {
  let steps = tables.grids.at(index).steps
  let cells = where(scores, steps: steps)
  let rows = for hurst in tables.hursts {
    for q in range(tables.grids.at(index).max_q + 1) {
      let row = where(cells, hurst: hurst, q: q)
      let columns = for scheme in tables.schemes {
        let of(column) = pick(row, column, scheme: scheme)
        (fixed(of("mean_abs_error"), 6), fixed(of("variance"), 6), text(fill: luma(90), fixed(of("z_published"), 1)))
      }
      (if q == 0 { fixed(hurst, 2) } else [], [#q], fixed(pick(row, "expected"), 6), ..columns)
    }
  }
  let header = tables.schemes.map(name => ([#name\ mean], [\ variance], [\ $z$])).flatten()
  let id = "table" + str(index + 1)
  captioned(
    "Table " + str(index + 1),
    ruled(3 + header.len(), ([\ $H$], [\ $q$], [theory\ mean], ..header), rows, align: right, size: 8pt),
  )[
    The absolute error of the $q$th sample moment of $abs(Y_1)$ on #whole(steps) steps, over #tables.batches batches of
    #whole(tables.paths) paths. $z$ compares our mean with the published one.
    #if claim(id + "-published") != none [
      Against the paper, #finding(id + "-published")\; against theory, #finding(id + "-theory").
    ]
  ]
}

= The paper's tables and figures

== Sample quality

An unbiased scheme has an error that theory predicts. With $m_q = EE abs(Y_1)^q$ and $P$ paths, let
$s^2 = (m_(2q) - m_q^2) \/ P$. The absolute error then has the mean $s sqrt(2\/pi)$ and the variance
$s^2 (1 - 2\/pi)$, whatever $H$, the grid and the scheme. So the tables measure sampling noise once a scheme
has the right variance, and say nothing of the link between $Y$ and $W$ that prices depend on. @grid tests that.

#plot("1", "fig01_moments", width: 92%)[
  Absolute moments of $Y_t$ at $H = #moments.hurst$ from #whole(moments.few_paths) hybrid paths, with their exact values.
  The higher the power, the further the sample wanders. Figure 12 shows that this is noise.
]
#moment-table(0)

== Run time

The paper convolves one path at a time, but multiplies by Cholesky's factor for all paths at once. We time the
convolutions in that form (“looped”) and batched, as our package runs them. Beyond the published break-even, Cholesky
beats the looped hybrid scheme in #finding("break-even-looped"). It beats the batched one in #finding("break-even").
Its cost for each path grows with the square of the steps, so a break-even in paths alone describes an implementation.

#plot("2", "fig02_runtime", width: 92%)[
  Seconds to make whole paths of $Y$, set-up included. Top: the batched methods. Below: cuts at fixed numbers of paths, with
  the looped methods too. The methods take turns, so a drift in the machine's speed meets all alike. Compare the slopes: Cholesky's is the steepest.
]

== Paths and prices

#plot("3", "fig03_paths", width: 88%)[
  Cholesky paths at #model(config.paths.model), $rho = #config.paths.model.rho$, with the mean and standard deviation of
  #whole(config.paths.paths) paths beside the exact ones. The variance is heavy-tailed, so its sample deviation is the noisiest curve.
]
#plot("4", "fig04_turbo", width: 88%)[
  Call prices in #boxes.shown batches of #boxes.paths paths, at #model(boxes.benign), $rho = #boxes.benign.rho$.
  Turbo narrows the boxes most in the money. Table B gives the factors.
]
#let benign = where(statistics, case: "benign", estimator: "turbo")
#let published = claim("reduction-factors").published.split(", ")
#captioned(
  "Table B",
  ruled(
    1 + benign.len(),
    ([Strike], ..benign.map(row => whole(row.strike))),
    align: (x, _) => if x == 0 { left } else { right },
    (
      if published.len() == benign.len() { ([Published], ..published) } else { () },
      ..(
        ([Ours], "reduction"),
        ([Its standard error], "reduction_stderr"),
        ([Low, at #boxes.shown batches], "reduction_low"),
        ([High, at #boxes.shown batches], "reduction_high"),
      ).map(((title, column)) => (title, ..benign.map(row => short(row.at(column))))),
    ),
  ),
)[
  Standard's variance over turbo's, from #whole(boxes.batches) batches. The last two rows bound the central 95% of that
  ratio at the paper's number of batches: this is the noise in a published factor.
]
#let last = boxes.strikes.last()
#let failing(column, name) = pick(statistics, column, case: "failing", strike: last, estimator: name)
#plot("5", "fig05_turbo_failure", width: 88%)[
  The same at #model(boxes.failing), $rho = #boxes.failing.rho$. Turbo's prices scatter out of the money. At $K = #last$, over all batches,
  #percent(failing("negative_share", "turbo")) are negative, and their standard deviation is #short(failing("std", "turbo")) against
  standard's #short(failing("std", "standard")). @failure gives the cause.
]

== The sweep over parameters

In Figures 6 to 9 and 11 a point is one parameter set and strike, priced in #sweep.batches batches of #whole(sweep.paths)
paths. A value past the axis is drawn on its edge, and the key counts those that are undefined.

#plot("6", "fig06_variance_reduction")[
  Turbo's variance over standard's; above the line turbo does harm. Look at the panel for $rho$. For $rho > 0$ the variance rises
  in #finding("variance-rises").
]
#plot("7", "fig07_variation_standard")[
  Standard's coefficient of variation. It grows with the strike and as $v_0$ falls, where few paths end in the money, and with $eta$, most of all at $alpha = 0$.
]
#plot("8", "fig08_variation_turbo")[
  Turbo's coefficient of variation. A point below 0 is a negative mean price: #finding("negative-otm"), and #finding("negative-near-zero").
]
#plot("9", "fig09_relative_error")[
  The distance between turbo's and standard's mean prices, relative to standard's. For $rho > 0$ #finding("bias-gap"). The figure cannot
  say which of the two is wrong; @bias does.
]

== The modification

#plot("10", "fig10_modified_turbo", width: 88%)[
  The batches of Figure 5 under modified turbo. At $K = #last$ it replaces #percent(failing("replaced_share", "modified-turbo")) of
  all prices, and the standard deviation is #short(failing("std", "modified-turbo")). The guard lets through a wrong price that is
  positive and in order.
]
#plot("11", "fig11_variation_modified")[
  Modified turbo's coefficient of variation; compare Figure 8. Here #finding("none-negative").
]

The paper sums up modified turbo, in the region that it recommends, by three numbers. Its average variance reduction is
#claim("mean-reduction").published, by an average that it does not define, so we check both readings. The mean of the reductions is
#finding("mean-reduction"). The reciprocal of the mean factor is #finding("mean-factor"). Each is ruled by its few largest terms, and so by
the assumed ranges. Its coefficient of variation has the mean #claim("variation-mean").published and the median
#claim("variation-median").published\; ours are #finding("variation-mean") and #finding("variation-median").

== The paper's appendix

#plot("12", "fig12_moments", width: 92%)[
  Figure 1 from #whole(moments.many_paths) paths. The gaps shrink with the square root of the number of paths.
]
#for index in range(1, tables.grids.len()) { moment-table(index) }
