#import "data.typ": *

#let title = [Replication of “On simulation of rough Volterra stochastic volatility models”]
#set document(title: title, author: "the roughvol maintainers")
#set page(paper: "a4", margin: (x: 2cm, y: 1.5cm), numbering: "1", header: if reduced {
  align(center, text(fill: rgb("#b03000"))[*REDUCED RUN: smaller than the paper's. Do not cite these numbers.*])
} else if "upgraded" in provenance {
  align(center, text(fill: rgb("#b03000"))[*From results of release #provenance.upgraded, judged anew.#if provenance.upgraded in ("0.1", "0.2") [ What it did not measure is missing; run the workflow for that.]*])
})
#set text(size: 10pt, lang: "en", region: "gb")
#set par(justify: true)
#set heading(numbering: "1.1")
#show heading: set block(above: 1.4em, below: 0.8em)

#align(center)[
  #set par(justify: false)
  #text(size: 13pt, strong(title))

  the roughvol maintainers
]

#include "summary.typ"
#include "method.typ"
#include "errata.typ"
#include "settings.typ"
#include "verdicts.typ"
#include "sensitivity.typ"
#include "results.typ"
#include "extras.typ"
#include "other_models.typ"
#include "advice.typ"

#heading(numbering: none)[References]
#[
#set enum(numbering: "[1]")
#set text(size: 8pt)
+ J. Matas and J. Pospíšil (2022). _On simulation of rough Volterra stochastic volatility models._ arXiv:2108.01999.
+ M. Bennedsen, A. Lunde and M. S. Pakkanen (2017). _Hybrid scheme for Brownian semistationary processes._ arXiv:1507.03004.
+ B. Horvath, A. Jacquier and A. Muguruza (2017). _Functional central limit theorems for rough volatility._ arXiv:1711.03078.
+ R. McCrickerd and M. S. Pakkanen (2018). _Turbocharging Monte Carlo pricing for the rough Bergomi model._ arXiv:1708.02563.
+ P. Gassiat (2019). _On the martingale property in the rough Bergomi model._ arXiv:1811.10935.
+ P. Gassiat (2022). _Weak error rates of numerical schemes for rough volatility._ arXiv:2203.09298.
+ Fukasawa and Hirano (2021), as cited in [1]. doi:10.1080/14697688.2020.1866209.
+ R. Merino, J. Pospíšil, T. Sobotka, T. Sottinen and J. Vives (2021). _Decomposition formula for rough Volterra stochastic volatility models._ arXiv:1906.07101.
+ O. El Euch and M. Rosenbaum (2019). _The characteristic function of rough Heston models._ arXiv:1609.02108.
]

#include "appendix.typ"
