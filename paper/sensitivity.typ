#import "data.typ": *
#let rows = load("sensitivity")
#let symbols = (maturity: "T", rate: "r", hurst: "H", eta: "η", rho: "ρ", v0: "v₀")
#let title(setting) = {
  for (name, symbol) in symbols { setting = setting.replace(name, symbol) }
  if "," in setting { setting.replace(", ", "\n") } else { setting.replace(regex("^\S+ "), m => m.text.trim() + "\n").replace(" to ", "–") }
}
#let varied(experiment) = {
  let cells = where(rows, experiment: experiment)
  let settings = cells.map(row => row.setting).dedup()
  ruled(
    (1fr, ..(auto,) * settings.len()),
    ([Claim], ..settings.map(title)),
    size: 8pt,
    align: (x, _) => if x == 0 { left + horizon } else { center + horizon },
    cells.map(row => row.id).dedup().map(id => (
      claim(id).claim,
      ..where(cells, id: id).map(row => table.cell(
        fill: colours.at(row.verdict),
        if row.flips == "True" { strong(underline(row.brief)) } else { row.brief },
      )),
    )),
  )
}

== How much the verdicts depend on them <sensitivity>

Table B repeats each such verdict on parts of the sweep, over a grid of maturities and rates, and at each spot.
These settings are listed in the config, and none is preferred for agreeing with the paper.
#claims.filter(c => c.verdict == "depends on the setting").len() verdicts flip.

#captioned("Table B", stack(spacing: 8pt, varied("sweep"), varied("boxes"), varied("sample_size")))[
  Each claim's main number under other settings, from `results/sensitivity.csv`, which also has the intervals. The colour is the verdict:
  #("reproduced", "partly", "not reproduced", "inconclusive").map(verdict).join(", "). An underlined number flips it.
  Top: parts of the sweep. A number is the one that @details gives an interval for.
  Middle: the strikes that hold, from #whole(calc.min(config.sensitivity.batches, config.boxes.batches)) new batches for each maturity and rate.
  Bottom: the paths needed at each spot. “Assumed” takes the spots together.
]
