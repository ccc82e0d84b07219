#import "data.typ": *
#let hybrid = where(load("grid_error"), scheme: "hybrid")
#let worst(steps) = fixed(calc.max(0, ..where(hybrid, steps: steps).map(row => calc.abs(number(row.error)))), 2)
#let steps = config.grid_error.steps.sorted()
#let middle = steps.at(calc.quo(steps.len() - 1, 2))
#let (efficiency,) = config
#let noise(name) = short(pick(
  load("efficiency"),
  "std_vol_points",
  rho: efficiency.smiles.first().rho,
  estimator: name,
  paths: calc.max(..efficiency.paths),
))

= Advice

/ Scheme: Use `hybrid`, and `cholesky` to check it. Do not price a skewed smile at small $H$ with `rdonsker` (Figure A).
/ Estimator: Use `auto`. Among the simple ones, `conditional` has no control that can explode; for $rho > 0$, price the put with it and apply parity. Keep `modified-turbo` to clearly negative $rho$, as the paper advises, and never use `turbo` unguarded.
/ Steps: On the smile of Figure A, hybrid's worst error is #worst(middle) volatility points on #middle steps and #worst(steps.last()) on #steps.last(). A standard error does not include this. Price again with twice the steps, and compare.
/ Paths: Choose an accuracy and let it set the paths: `price(..., tolerance=...)` does so. For scale, #whole(calc.max(..efficiency.paths)) paths leave a noise of #noise("standard") volatility points on that smile with `standard`, #noise("turbo") with `turbo`, and #noise("auto") with `auto`.
