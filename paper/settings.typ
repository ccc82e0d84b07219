#import "data.typ": *
#let names = (v0: $v_0$, eta: $eta$, rho: $rho$, hurst: $H$, rate: $r$, maturity: $T$)
#let (boxes, sweep, runtime, sample_size) = config

= Settings that we assumed <settings>

Each is a value in `config/config.yaml`, so a reader who knows the original can rerun with it.

#ruled(
  (auto, 1fr),
  ([For], [Assumption]),
  size: 9pt,
  (
    [Figure 2],
    [$H$ in #listed(runtime.hursts)\; paths in #runtime.paths.map(whole).join(" / ")\; steps in #runtime.steps.map(whole).join(" / "). The paper gives only the ends of its ranges.],
    [Figures 4, 5, 10],
    [$T = #boxes.maturity$ and $r = #boxes.benign.rate$, taken from Figure 3.],
    [Figures 6 to 9, 11],
    [#sweep.draws uniform draws, each run for $alpha$ in #listed(sweep.alphas): #sweep.ranges.pairs().map(((key, range)) => [#names.at(key) in (#listed(range))]).join(", "). Every share, mean and median over the sweep depends on these ranges.],
    [Paths needed],
    [#model(sample_size.model), $rho = #sample_size.model.rho$, $T = #sample_size.maturity$, at the spots #listed(sample_size.spots).],
  ),
)

This run used the seed #provenance.seed, Python #provenance.python, NumPy #provenance.packages.numpy and
Numba #provenance.packages.numba, on #provenance.cores cores (#provenance.cpu#if "avx512" in provenance [, AVX-512 #if not provenance.avx512 [not] used]).
