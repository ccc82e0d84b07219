#import "data.typ": *
#import "moment_table.typ": moment-table
#let (moments, boxes, sweep) = config
#let statistics = load("box_statistics")

= The paper's tables and figures

== Sample quality

An unbiased scheme has an error that theory predicts. With $m_q = EE abs(Y_1)^q$ and $P$ paths, let
$s^2 = (m_(2q) - m_q^2) \/ P$. The absolute error then has the mean $s sqrt(2\/pi)$ and the variance
$s^2 (1 - 2\/pi)$, whatever $H$, the grid and the scheme. So the tables measure sampling noise once a scheme
has the right variance, and say nothing of the link between $Y$ and $W$ that prices depend on. @grid tests that.

For Tables 1 to 3 we compute only $Y$ at the last time, not whole paths. Every scheme is a linear map from normals to $Y$, and we apply
its last row to all of a path's normals. That gives the very number at which the whole path would end, and the tables use no other.

#plot("1", "fig01_moments")[
  Absolute moments of $Y_t$ at $H = #moments.hurst$ from #whole(moments.few_paths) hybrid paths, with their exact values and the band that noise explains.
  $epsilon$ is the absolute error at the last time. Figure 12, in the appendix, has more paths.
]
#moment-table(0)

== Run time

The paper convolves each path by FFT, and multiplies by Cholesky's factor for all paths at once. It finds Cholesky faster than hybrid
beyond 2,500 paths on every grid. We time the same forms, and ask whether Cholesky is the faster there. #finding("break-even")
For each path, Cholesky's work grows with the square of the steps and the FFT's little faster than the steps, so a break-even in paths alone
describes one implementation on one machine. Our loop over the paths is compiled, so that Python's interpreter is not what is timed.

Figure 2 also shows *our recursion*, which is not in the paper and enters no verdict. It writes the scheme's weights as a short sum of exponentials, and so makes
the same paths in $O(n)$ operations with no FFT. On #whole(calc.max(..config.runtime.paths)) paths, Cholesky takes
#rough(found("timed_cholesky_least")) to #rough(found("timed_cholesky_most")) times as long as hybrid's recursion, and hybrid's FFT
#rough(found("timed_hybrid-looped_least")) to #rough(found("timed_hybrid-looped_most")) times.

// It fills most of a page, so it floats, and the text goes on in the room before it.
#place(top, float: true, clearance: 1em, plot("2", "fig02_runtime", width: 100%)[
  Seconds to make whole paths of $Y$, set-up included. Top: the paper's three methods, on one scale. Middle: cuts against the steps and against the paths,
  with our recursion dotted. Bottom: Cholesky's time over that of hybrid by FFT, in bold where it is below 1; within #percent(float(sys.inputs.tie) - 1, digits: 0) of 1 is a tie. Hybrid is drawn thick, because rDonsker lies on it. The methods take turns, so a drift in the machine's speed meets all alike.
  #if found("timed_again") > 0 [The #whole(found("timed_again")) shortest of each method's #whole(found("timed_points")) timings are medians of #config.runtime.repeats runs, and the others are single runs.] else [Each timing is a single run.]
])

== Paths and prices

#let benign = where(statistics, case: "benign", estimator: "turbo")
#let last = boxes.strikes.last()
#let failing(column, name) = pick(statistics, column, case: "failing", strike: last, estimator: name)
Figure 3 shows the model's paths. Figures 4 and 5 price calls on such paths, first with parameters that suit an equity index, and then with the
paper's example of a failure. A published variance ratio comes from only #boxes.shown batches, so Table C gives the range that noise allows it.

#let published = claim("reduction-factors").published.split(", ")
#let ratio(reduction) = if missing(number(reduction)) or number(reduction) == 0 [–] else [1/#rough(reduction)]
#captioned(
  "Table C",
  ruled(
    1 + benign.len(),
    ([Strike], ..benign.map(row => whole(row.strike))),
    align: (x, _) => if x == 0 { left } else { right },
    (
      if published.len() == benign.len() { ([Published], ..published.map(x => "1/" + x)) } else { () },
      ([Ours], ..benign.map(row => ratio(row.reduction))),
      ([Its standard error], ..benign.map(row => if missing(number(row.reduction)) or number(row.reduction) == 0 [–] else {
        percent(number(row.reduction_stderr) / number(row.reduction), digits: 0)
      })),
      ([Low, at #boxes.shown batches], ..benign.map(row => ratio(row.reduction_high))),
      ([High, at #boxes.shown batches], ..benign.map(row => ratio(row.reduction_low))),
    ),
  ),
)[
  Turbo's variance over plain Monte Carlo's, from #whole(boxes.batches) batches. The last two rows bound the central 95% of that
  ratio at the paper's number of batches. A dash is no bound: all plain prices can be 0.
]
#plot("3", "fig03_paths", width: 75%)[
  Cholesky paths at #model(config.paths.model), $rho = #config.paths.model.rho$, with the mean and standard deviation of
  #whole(config.paths.paths) paths beside the exact ones. The variance is heavy-tailed, which makes its sample deviation noisy. The spot's deviation has no closed form.
]
#plot("4", "fig04_turbo")[
  Call prices in #boxes.shown batches of #boxes.paths paths, at #model(boxes.benign), $rho = #boxes.benign.rho$.
  Each variance ratio is that of these #boxes.shown batches alone, and so differs from Table C's, which has #whole(boxes.batches).
]
#plot("5", "fig05_turbo_failure")[
  Figure 4 at #model(boxes.failing), $rho = #boxes.failing.rho$. At $K = #last$, over all batches,
  #percent(failing("negative_share", "turbo")) of turbo's prices are negative. Its standard deviation is #short(failing("std", "turbo")) against
  plain Monte Carlo's #short(failing("std", "standard")). @failure gives the cause.
]

== The sweep over parameters

In Figures 6 to 9 and 11 a point, or cell, is one parameter set and strike at a spot of 1, priced in #sweep.batches batches of #whole(sweep.paths)
paths. Each bin of a parameter shows the cells of $alpha = 0$ in its left half and those of $alpha = 1$ in its right, and a line joins the medians of each. A value past the axis is drawn on its edge, and the key counts those, and the ratios 0/0.
Where every plain payoff is 0, turbo counts as having more variance.
The coefficient of variation is the batches' standard deviation over their mean. Figures 7, 8 and 11 draw it on the same axis.

#plot("6", "fig06_variance_reduction", width: 90%)[
  Turbo's variance over plain Monte Carlo's. Above the black line turbo has more variance, but it need not be worse: plain Monte Carlo also looks steady when it misses the paths that carry
  the price. In #percent(found("noisier_but_nearer_turbo"), digits: 0) of those #whole(found("noisier_turbo")) cells, turbo has the smaller squared error against the parity price of @bias, which is not the paper's price.
]
#let across(name) = [from #fixed(found("variation_low_" + name), 2) to #fixed(found("variation_high_" + name), 2)]
#plot("7", "fig07_variation_standard", width: 90%)[
  Plain Monte Carlo's coefficient of variation. Between a parameter's lowest and highest quarter, the median goes #across("strike") for the strike,
  #across("rho") for $rho$, #across("eta") for $eta$, and #across("v0") for $v_0$.
]
#plot("8", "fig08_variation_turbo", width: 90%)[
  Turbo's coefficient of variation. A cross is a negative mean price, drawn at its absolute value.
  #("negative-otm", "negative-near-zero", "negative-low-eta").map(id => finding(id)).join(" ")
]
#plot("9", "fig09_relative_error", width: 90%)[
  The distance between the mean prices of turbo and plain Monte Carlo, relative to the latter: the paper's measure of bias.
  It cannot say which of the two is wrong, and an exact price also lies far from plain Monte Carlo for $rho > 0$. @bias judges both against the references.
]

== The guard

The guard replaces a turbo price that is negative, above the spot or out of order. The paper promises fewer and milder outliers, and prices between 0 and the spot. No price can be negative, but the plain price that the guard falls back on can exceed the spot (@errata).
At each strike where turbo fails in Figure 5’s case, we ask that the guard leave no negative price, and at most #sys.inputs.factor times the variance of plain Monte Carlo. #finding("repair")
Such a bias comes from the wrong prices that are positive and in order, which the guard lets through. We measure it against the conditional estimator, and do not judge it: enough batches detect any bias.
Over the sweep, the verdict on the claim that the guard removes most outliers is “#claim("outliers-removed").verdict”. #finding("outliers-removed")

The paper sums up guarded turbo by an average variance reduction, and its text does not say how it averages. We average the ratio that it defines, turbo's variance over plain Monte Carlo's, in the cells where neither is 0.
#finding("mean-reduction") A mean of the reciprocals would say nothing: one cell in which turbo has almost no variance can outweigh all the others.

#plot("10", "fig10_modified_turbo", width: 78%)[
  The batches of Figure 5 under guarded turbo. At $K = #last$ it replaces #percent(failing("replaced_share", "modified-turbo")) of
  all prices, and the standard deviation is #short(failing("std", "modified-turbo")).
]
#plot("11", "fig11_variation_modified", width: 90%)[
  Guarded turbo's coefficient of variation; compare Figure 8. We call a cell above 1 an outlier: its noise exceeds its price.
]
