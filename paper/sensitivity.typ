#import "data.typ": *
#let rows = load("sensitivity").map(typeset)
#let symbols = (maturity: "T", rate: "r", hurst: "H", eta: "η", rho: "ρ", v0: "v₀")
#let in-symbols(setting) = {
  for (name, symbol) in symbols { setting = setting.replace(regex("\b" + name + "\b"), symbol + if "," in setting { " =" }) }
  setting
}
#let title(setting) = {
  let text = in-symbols(setting)
  if "," in text { text.replace(", ", "\n") } else { text.replace(regex("^\S+ "), m => m.text.trim() + "\n").replace(" to ", "–") }
}
#let answers = ("reproduced": "yes", "partly": "partly", "not reproduced": "no", "inconclusive": "unclear", "depends on the setting": "depends", "depends on the reference": "by ref.")
// Why the last column is what it is, where a row's answers differ.
#let reason(id) = {
  let own = where(rows, id: id)
  let verdict = claim(id).verdict
  if own.all(row => row.verdict == verdict) or claim(id).rule == "too small" or verdict.starts-with("depends") { none }
  else if claim(id).rule == "one case" [one case \ suffices]
  else if own.any(row => lower(row.flips) == "true") [at best]
  else [no clear \ change]
}
#let varied(experiment, question, main) = {
  let cells = where(rows, experiment: experiment)
  let settings = cells.map(row => row.setting).dedup()
  set par(leading: 0.4em)
  set table.cell(breakable: false)
  ruled(
    (1fr, ..(auto,) * (settings.len() + 1)),
    (question, ..settings.map(setting => if setting == "assumed" { main } else { title(setting) }), [Verdict]),
    size: 8pt,
    pad: 2pt,
    align: (x, _) => if x == 0 { left + horizon } else { center + horizon },
    cells.map(row => row.id).dedup().map(id => (
      [#claim(id).claim \ #text(fill: luma(90), claim(id).measure)],
      ..where(cells, id: id).map(row => table.cell(fill: colours.at(row.verdict))[#answers.at(row.verdict) \ #text(fill: luma(70), row.brief.replace(", ", "\n"))]),
      table.cell(fill: colours.at(claim(id).verdict), [*#answers.at(claim(id).verdict)*#if reason(id) != none [\ #text(fill: luma(70), reason(id))]]),
    )),
  )
}

== How much the verdicts depend on our settings <sensitivity>

#let unvaried = claims.filter(c => c.rests_on != "" and "MATLAB" not in c.rests_on and where(rows, id: c.id) == ())
Table B repeats #rows.map(row => row.id).dedup().len() verdicts under other settings, none of which was chosen for agreeing with the paper.
Of them, #claims.filter(c => c.verdict == "depends on the setting").len() depend on the setting. The following rest on an assumption too, but were tried at one setting only:
#unvaried.map(c => emph(c.claim)).join("; ").

#let of-boxes = where(rows, experiment: "boxes").filter(row => row.setting != "assumed")
#if of-boxes != () {
  let others(setting) = where(of-boxes, setting: setting).filter(row => row.verdict != "reproduced")
  let best = of-boxes.map(row => row.setting).dedup().sorted(key: setting => others(setting).len()).first()
  let all = where(of-boxes, setting: best).len()
  [Looking afterwards, we find that no setting fits Figures 4, 5 and 10 better than #in-symbols(best). It agrees with #(all - others(best).len()) of the #all claims on them.]
  for row in others(best) [ For “#claim(row.id).claim” the answer there is “#answers.at(row.verdict)”.]
  [ This may be near the paper's own setting, but we picked it for its fit, so its agreement is no evidence.]
}

#captioned("Table B", varied("sweep", [Does it hold in this part of the sweep?], [whole \ sweep]), breakable: true)[
  Claims under other settings, with the deciding number in grey. The answer also depends on that number's interval, which is wider on a part of the sweep; `results/sensitivity.csv` has it.
  A change to or from “unclear” counts only if the part's interval excludes the whole sweep's number. “By ref.” is a verdict that depends on the reference: its two numbers are against the expected payoff and the parity price (@bias).
]
#block(breakable: false, varied("sample_size", [Does it hold at this spot?], [all \ spots]))
#block(breakable: false, varied("grid_error", [Does it hold at this tolerance?], [ours \ #found("grid_tolerance")]))
#captioned("Table B, continued", varied("boxes", [Does it hold at this maturity and rate?], [main \ run]))[
  The main run has #whole(config.boxes.batches) batches at $T = #config.boxes.maturity$ and $r = #config.boxes.benign.rate$. Each other column has
  #whole(calc.min(config.sensitivity.batches, config.boxes.batches)) new ones, which are too few to show that the guard acts only rarely. A setting in which turbo never fails cannot test the guard.
]
