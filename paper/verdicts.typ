#import "data.typ": *
#let tally(name) = [#claims.filter(c => c.verdict == name).len() #verdict(name)]

= Verdicts

Matas and Pospíšil [1] compare three ways to simulate a rough volatility model, test a variance
reduction called turbocharging, and propose a guard against its failures. We rebuilt their study in
Python from the text alone, and checked #claims.len() claims:
#colours.keys().map(tally).join(", ", last: " and ").
Several formulas cannot be used as printed (@errata), and several settings are not given (@settings).
A mark shows a verdict that rests on *our assumed settings (†)* or a claim that rests on *MATLAB's speed (‡)*,
which we did not measure. There, a disagreement need not be an error in the paper.

- *Samples.* Between the published Table 1 and ours, #finding("table1-published").
- *Prices.* The paper finds all three schemes fit for pricing. We find #finding("equal-pricing"). See @grid.
- *Speed.* On many paths Cholesky beats the batched hybrid scheme in #finding("break-even").
- *Turbo's failure* near $rho = 0$: #finding("turbo-failure"). The cause is its control variate (@failure).
- *Turbo's bias* for $rho > 0$: #finding("bias"). See @bias.

#let mark(c) = if c.rests_on == "" [] else if "MATLAB" in c.rests_on [~‡] else [~†]
#ruled(
  (2.6fr, 1.15fr, 3.5fr, auto),
  ([Claim], [Published], [Ours, and its uncertainty], [Verdict]),
  size: 7.8pt,
  claims.map(c => (
    [#c.claim#mark(c)],
    c.published,
    [#c.reproduced#if c.uncertainty != "a count" { text(fill: luma(90))[ (#c.uncertainty)] }],
    table.cell(fill: colours.at(c.verdict), c.verdict),
  )),
)

== How a verdict is computed

`results/claims.csv` holds this table, and names the rule and the place in the paper for each row.

/ count: For a claim about every case. It is reproduced if all cases hold, partly if more than half do, and otherwise not reproduced. Without cases it is inconclusive.
/ agreement: For numbers that should differ by noise alone. It is _count_, where a case holds if its $z$-score is within the Bonferroni limit at the level #percent(sys.inputs.level, digits: 0).
/ above: For a claim of direction. Our #percent(1 - float(sys.inputs.level), digits: 0) interval must lie wholly on the claimed side, or wholly on the other; otherwise the claim is inconclusive. Intervals come from a bootstrap over whole parameter draws.
/ about: For a rounded figure. That interval must lie wholly within a factor of #sys.inputs.factor of the figure, or wholly outside; otherwise the claim is inconclusive.
/ too small: A claim is inconclusive whatever we find if the run is below the size that `config/published/claims.csv` sets for it.
