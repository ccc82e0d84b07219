#import "data.typ": *
#let counted(verdict) = claims.filter(c => c.verdict == verdict).len()
#let headlines = load("headlines").map(typeset)

#heading(numbering: none)[Summary]

#block(fill: luma(243), inset: 8pt, width: 100%, read("conclusion.txt").replace("'", "’"))

*What the paper studies.* A share's volatility is _rough_ if it is more jagged than Brownian motion. Options are then priced by simulating
many paths on a _grid_ of time steps. Matas and Pospíšil [1] compare three _schemes_ for the paths: the exact Cholesky method, and two
approximations, hybrid and rDonsker. Plain Monte Carlo averages an option's payoffs, and _turbo_ seeks that price with less noise, or _variance_.
Their _guard_ replaces an impossible turbo price by the plain one. Much turns on $rho$, the correlation between the share and its volatility, which for an equity index is well below 0.

*What we did.* We rebuilt the study in Python from its text, and judged each claim by a stated rule. Our copy lacks the figures, whose axes may show settings that we had to assume.
@errata corrects several formulas#if not missing(evidence("guard_price")) and evidence("guard_price") > 1 [, and the guard's false promise of prices below the spot]. The table has the main claims, in our words.

#ruled(
  (2.1fr, auto, 5.2fr),
  ([The paper says], [Verdict], [We find]),
  size: 8.5pt,
  pad: 2.5pt,
  headlines.map(c => ([#c.claim#mark(c)], table.cell(fill: colours.at(c.verdict), word(c.verdict)), c.lead)),
)
#block(above: 0.6em, text(size: 8.5pt)[
  † rests on settings that we had to assume, and ‡ on the speed of the paper's MATLAB code: there, a disagreement need not be an error in the paper. “Depends” means that only some of our settings, or only one of the two prices below, bear the claim out.
  A volatility point is the step from 20% to 21%. A call is the right to buy the share at the strike. It is far out of the money if that is far above the spot, the share's price.
])

*A call has two prices if $rho > 0$.* The _expected payoff_ is what it pays on average in the model itself. The _parity price_, which our package quotes, is the limit of that average on ever finer grids.
It can be higher, as it counts huge payoffs too rare to sample, but the two often differ by next to nothing. A sample that misses such payoffs falls short, so only “too high” shows a bias (@bias).

*What we add.* The paper's grid is coarse enough to bias a price, and no standard error shows it.#if not missing(found("grid_error_matched")) and found("grid_error_matched") < found("grid_error_hybrid") / 4 [ Our `matched` scheme removes most of that bias (@grid).]
The paper expects similar results from two other rough models. For turbo's gain and its failure near $rho = 0$, that is
#let (ou, cir) = ("similar-ou", "similar-cir").map(id => claim(id).verdict)
#if ou == cir [#ou in both] else [#ou in one and #cir in the other] (@models).

*What to use.* The defaults of our package, `roughvol`, report both noise and bias. Never use turbo unguarded.

#let tally = colours.keys().map(name => (name, counted(name))).filter(pair => pair.last() > 0)
#let glance(part) = ruled(
  (1fr, auto),
  none,
  size: 8pt,
  pad: 2.3pt,
  part.map(c => ([#c.claim#mark(c)], table.cell(fill: colours.at(c.verdict), word(c.verdict)))),
)
#block(breakable: false)[
  #heading(numbering: none)[All #claims.len() verdicts]
  #text(size: 9pt)[
    #tally.map(((name, count)) => [#verdict(name)~#count]).join(" · "). Below, $eta$ is the volatility of the variance, $v_0$ its starting value, and
    $alpha$ picks the model (@model).
    @details gives the evidence.
  ]
  #grid(columns: (1fr, 1fr), column-gutter: 8pt, ..claims.chunks(calc.ceil(claims.len() / 2)).map(glance))
]
