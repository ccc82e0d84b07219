#import "data.typ": *
#let counted(verdict) = claims.filter(c => c.verdict == verdict).len()
#let sentences(..verdicts) = {
  let chosen = claims.filter(c => c.headline != "" and c.verdict in verdicts.pos())
  chosen.map(c => [#emph[#c.claim.] #c.reproduced]).join(" ")
}
#let headlines(title, verdict) = if sentences(verdict) != none [*#title.* #sentences(verdict)]

#heading(numbering: none)[Summary]

Options under rough volatility are priced by simulating many random paths on a grid of time steps. Matas and Pospíšil [1]
compare three schemes that make those paths: the exact Cholesky method, and two approximations, hybrid and rDonsker. They also
test “turbo”, a way to cut the noise of a price, and add a guard against its failures. Much turns on $rho$, the correlation
between the share price and its volatility. We rebuilt the study in Python from its text, and checked #claims.len() of its claims. Those in italics are
its main ones, in our words.

#headlines("What holds", "reproduced")

#headlines("What holds in part", "partly")

#headlines("What does not hold in our run", "not reproduced")

*What we cannot settle.* The paper leaves out several settings, such as the ranges of its sweep over random parameters. Of its claims,
#counted("depends on the setting") change their verdict with those settings, and on #counted("inconclusive") our evidence is too weak.
#let open = sentences("depends on the setting", "inconclusive")
#if open != none [At our own settings: #open]

*What we add, and what to use.* On the paper's grid, hybrid misses the continuous-time value of that test smile by up to
#fixed(found("grid_error_hybrid"), 2) volatility points. Turbo's noise at the #whole(found("noise_paths")) paths that the paper advises is
#fixed(found("noise_turbo"), 2) points#if grid-dominates [, so the grid is the larger error].
#if not missing(found("grid_error_matched")) [Our `matched` scheme misses by #fixed(found("grid_error_matched"), 2) on the same grid, and the value itself is known to #fixed(found("grid_limit_uncertainty"), 2).]
For $rho > 0$ a call has two prices, and which estimator is biased depends on the one that you want (@bias).
Price with the defaults of our package, `roughvol`, which report both noise and bias. For paths use hybrid, and never use turbo without its guard.

#heading(numbering: none)[Verdicts]

#let tally = colours.keys().map(name => (name, counted(name))).filter(pair => pair.last() > 0)
#let word(name) = if name == "depends on the setting" [depends] else { name }
#let glance(part) = ruled(
  (1fr, auto),
  none,
  size: 8pt,
  pad: 2.3pt,
  part.map(c => ([#c.claim#mark(c)], table.cell(fill: colours.at(c.verdict), word(c.verdict)))),
)
#text(size: 9pt)[
  #tally.map(((name, count)) => [#verdict(name)~#count]).join(" · "). A smile is a set of implied volatilities across strikes, and a volatility point is 0.01 of one. Below, $eta$ is the volatility of the variance, $v_0$ its starting value, and
  $alpha$ picks the model. † rests on settings that we assumed, and ‡ on MATLAB's speed: there, a disagreement need not be an error in the paper.
  @details gives the evidence.
]
#grid(columns: (1fr, 1fr), column-gutter: 8pt, ..claims.chunks(calc.ceil(claims.len() / 2)).map(glance))
