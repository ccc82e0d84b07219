// The generated files, and how their numbers are printed. The workflow copies them beside this file.
#let load(name) = csv(name + ".csv", row-type: dictionary)
#let provenance = json("provenance.json")
#let config = provenance.config
// Generated sentences get curled apostrophes, and no line break inside a comparison.
#let typeset(row) = row.pairs().map(((key, value)) => (key, if key in ("claim", "reproduced", "measure", "lead") {
  value.replace("'", "’").replace(regex(" [<>=≤] "), m => m.text.replace(" ", "\u{a0}"))
} else { value })).to-dict()
#let claims = load("claims").map(typeset)
#let reduced = claims.any(c => c.rule == "too small")
#let claim(id) = claims.find(c => c.id == id)

// A claim's finding at our own settings, without the count of the others.
#let finding(id) = claim(id).reproduced.split(" We also tried").first()

#let number(x) = if x in (none, "") { float.nan } else { float(x) }
#let missing(x) = float.is-nan(x) or float.is-infinite(x)
#let fixed(x, digits) = {
  let x = number(x)
  if missing(x) { return "n/a" }
  let (whole, ..rest) = str(calc.round(calc.abs(x), digits: digits)).split(".")
  let decimals = (rest.at(0, default: "") + "0" * digits).slice(0, digits)
  let groups = whole.clusters().rev().chunks(3).map(group => group.rev().join()).rev()
  if calc.round(x, digits: digits) < 0 { "−" }
  groups.join(",") + if digits > 0 { "." + decimals }
}
#let whole(x) = fixed(x, 0)
#let percent(x, digits: 1) = if missing(number(x)) { "n/a" } else { fixed(100 * number(x), digits) + "%" }
#let rough(x) = {
  let x = number(x)
  if missing(x) or x == 0 { whole(x) } else { fixed(x, calc.max(0, 1 - calc.floor(calc.log(calc.abs(x))))) }
}
#let short(x) = {
  let x = number(x)
  if missing(x) or x == 0 { return whole(x) }
  let power = calc.floor(calc.log(calc.abs(x)))
  if power < -3 or power > 5 [#fixed(x / calc.pow(10.0, power), 1)×10#super[#power]] else {
    fixed(x, calc.max(0, 2 - power))
  }
}

// The rows with these values, and one column of the first.
#let where(rows, ..keys) = rows.filter(row => keys
  .named()
  .pairs()
  .all(((key, value)) => if type(value) == str { row.at(key) == value } else {
    float(row.at(key)) == value
  }))
#let pick(rows, column, ..keys) = number(
  where(rows, ..keys).at(0, default: (:)).at(column, default: none),
)

#let errata = load("errata")
#let evidence(quantity) = pick(errata, "value", quantity: quantity)
#let findings = load("findings")
#let found(quantity) = pick(findings, "value", quantity: quantity)
#let points(name) = fixed(found(name), 2)
#let bias-and-noise = if not missing(found("noise_worst")) [
  At the worst strike that bias is #points("grid_bias_worst") points, where turbo's standard error on the advised #whole(found("noise_paths")) paths is
  #points("noise_worst"). At the money the two are #points("grid_bias_middle") and #points("noise_middle").
]
#let model(m) = [$v_0 = #m.v0$, $eta = #m.eta$, $H = #m.hurst$, $alpha = #m.alpha$]
#let estimator(name) = if name == "modified-turbo" [guarded turbo] else if name == "standard" [plain Monte Carlo] else if name == "auto" { raw(name) } else { name }
#let listed(values) = values.map(str).join(", ")

#let colours = (
  "reproduced": rgb("#cfe6f5"),
  "supported": rgb("#e3f1e6"),
  "partly": rgb("#fdf0c2"),
  "not reproduced": rgb("#f6cdb8"),
  "not supported": rgb("#f6cdb8"),
  "depends on the setting": rgb("#e6dcf2"),
  "depends on the reference": rgb("#f2dcea"),
  "inconclusive": luma(230),
)
#let word(name) = if name.starts-with("depends") { "depends" } else { name }
#let verdict(name) = box(fill: colours.at(name), inset: (x: 2pt), outset: (y: 2pt), name)
#let mark(c) = if c.rests_on == "" [] else if "MATLAB" in c.rests_on [~‡] else [~†]

#let ruled(columns, header, rows, align: left, size: 8.5pt, pad: 3pt) = {
  set text(size: size)
  set par(justify: false)
  table(
    columns: columns,
    align: align,
    inset: (x: 4pt, y: pad),
    stroke: (_, y) => (bottom: if y == 0 and header != none { 0.6pt } else { 0.3pt + luma(210) }),
    ..if header != none { (table.header(..header.map(strong)),) },
    ..rows.flatten(),
  )
}

// The paper's figures and tables keep its numbers. Ours are lettered.
#let captioned(title, body, caption, breakable: false) = block(breakable: breakable, width: 100%, above: 1em, below: 1em)[
  #align(center, body)
  #text(size: 9pt)[*#title.* #caption]
]
#let plot(title, name, caption, width: 86%) = captioned(
  "Figure " + title,
  image(name + ".pdf", width: width),
  caption,
)
