#import "data.typ": *

= The evidence for each verdict <details>

The numbers are those at our assumed settings; @sensitivity varies them. A variance ratio is
always an estimator's variance over plain Monte Carlo's, so less is better. The grey source of a claim is its place in the paper. `results/claims.csv` holds this table.

#show "lose mass": it => [#it (@bias)]
#ruled(
  (2.5fr, 4.6fr, 1.15fr),
  ([The paper's claim], [Our finding, and its uncertainty], [Verdict]),
  size: 8pt,
  pad: 2.2pt,
  claims.map(c => (
    [#c.claim#mark(c) #text(fill: luma(90))[(#c.source.replace(" ", "\u{a0}"))]],
    [#c.reproduced#if c.uncertainty != "a count" { text(fill: luma(90))[ (#c.uncertainty)] }],
    table.cell(fill: colours.at(c.verdict), c.verdict),
  )),
)

== How a verdict is computed

We wrote the rules with our results in view, so each claim's rule is tested on invented data for which the claim is true, and on data for which it is false.
Real prices have heavier tails than such data. So the rules on turbo's faults and on the guard are also run on the real results of estimators for which the claim is false, and must not find it true.

/ A claim about every case: is reproduced if all cases hold, partly if more than half do, and otherwise not. Where numbers should differ by noise alone, a case holds if its gap, in standard errors, is within the Bonferroni limit at the level #percent(sys.inputs.level, digits: 0). In Tables 1 to 3 each scheme is judged alone, and the worst decides.
/ A claim that something can happen: needs one case, in any of our settings.
/ A claim of direction: needs our #percent(1 - float(sys.inputs.level), digits: 0) interval wholly on the claimed side, or wholly on the other. Intervals come from a bootstrap over whole parameter draws, and need at least #sys.inputs.draws of them. We read “most” and “gather” as more than half.
/ A claim of bias in the sweep: counts the mean prices that are _clearly above_ a reference: beyond noise, and by over #percent(found("bias_far_off"), digits: 0) of the parity price (@bias). It needs more than the #percent(sys.inputs.level, digits: 0) that noise allows. It is judged against both of a call's prices, and _depends on the reference_ if it holds against only one.
/ A claim of instability: counts the prices whose variance turbo _clearly raises_: to over #sys.inputs.factor times that of both plain Monte Carlo and the conditional estimator. Plain Monte Carlo alone is no fair measure, since it looks steady where it misses the paths that carry the price. Neither of those two can fail this rule, so its only real test is `auto`.
/ A conjecture that the paper did not test: is supported if all our cases bear it out. It is never “reproduced”.
/ A claim of speed: counts timings. Two tie if they are within #percent(float(sys.inputs.tie) - 1, digits: 0), or if their repeats overlap. A tie counts neither for “faster” nor against it.
/ A rounded figure: needs our interval wholly within a factor of #sys.inputs.factor of it, or wholly outside.
/ A claim is inconclusive: if it has no cases, if its interval decides nothing, or if the run is smaller than `config/published/claims.csv` asks.
/ A claim depends on the setting: if it holds in one setting of @sensitivity and another gives a different verdict. A change to or from inconclusive counts only if that setting's interval excludes our main estimate, since a part of the sweep has less data. Where the verdict changes but the claim never holds, it gets the kinder one.
