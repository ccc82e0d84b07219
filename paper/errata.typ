#import "data.typ": *
#let smile(name) = range(3).map(i => fixed(evidence("smile_" + name + "_" + str(i)), 2))
#let e(name, digits: 3) = fixed(evidence(name), digits)

= Errata <errata>

We depart from the printed text in these places. Each has a computation of the printed form, in `results/errata.csv`, or is a plain typo.
Variances and covariances are exact, at $H = #evidence("hurst")$ and on #whole(evidence("steps")) steps unless we say otherwise.
Equations, algorithms and sections are the paper's.

+ *$sigma$ is a variance* (eqs.~1, 2 and 13). It is a volatility there, and a variance in Algorithm 3.2 and in eq.~21. Table A computes both readings of a known smile.
+ *$Y$ is not fractional Brownian motion* (eqs.~8 and 12). The two share a variance but not a covariance: $"Cov"(Y_(1\/2), Y_1)$ is #e("covariance_volterra"), against #e("covariance_fbm").
+ *Cholesky must factor the joint law of $Y$ and $Delta W$* (Section 3.2.1, from eq.~8). The text factors the covariance of fractional increments, and reuses its normals as $Delta W$. Even with those increments summed to a path, which it omits, that changes the smile (`cholesky-fbm` in Table A).
+ *rDonsker needs moment-matched weights* (eq.~17, in Algorithm 3.1). The printed weights give $"Var" Y_1 = #e("variance_rdonsker-left")$ in place of #e("variance_rdonsker"), which cannot have produced the paper's tables.
+ *The hybrid formula's two components are swapped* (eq.~20) against their covariance matrix. As printed, $"Var" Y_1 = #e("variance_hybrid_printed", digits: 0)$. With the two exchanged and nothing else changed, it is #e("variance_hybrid_exchanged", digits: 4).
+ *That formula's $1\/n$ stands for $T\/n$* (eq.~20). With $1\/n$, the last variance is #e("variance_hybrid_exchanged", digits: 4) at any maturity, where $T = #whole(evidence("long_maturity"))$ needs #e("variance_long", digits: 4).
+ *Its $max{i - 1, 0}$ makes $Y_0$ random* (eq.~20), with the variance #e("variance_hybrid_start") once the components are exchanged. $Y_0$ must be 0.
+ *The Molchan–Golosov kernel needs $s^(1\/2 - H)$ before its integral* (eq.~11), not $s^(H - 1\/2)$. At $H = #evidence("kernel_hurst")$ and $t = #whole(evidence("long_maturity"))$, $integral K^2$ is #e("kernel_printed") as printed and #e("kernel_corrected") corrected, where $t^(2H) = #e("kernel_exact")$. For $H <= 1\/3$ the printed integral diverges. No experiment uses this kernel.
+ *The tables' row $q = 0$ is the error of the signed mean* (eq.~24, Tables 1 to 3). A zeroth moment has no error. The published cells of that row average #e("row0_published", digits: 5), and theory for the signed mean gives #e("row0_expected", digits: 5).
+ *The tables use #whole(evidence("batches_caption")) batches* (Section 4.1), as their caption says; the text says #whole(evidence("batches_text")). Against theory, the #whole(evidence("cells")) published means are off by a root mean square of #e("spread_caption", digits: 2) standard errors under the first and #e("spread_text", digits: 2) under the second. Noise alone gives 1.
+ *The drift $-rho^2 sigma \/ 2$ belongs to $log S^1$* (eq.~22), not to $dif S^1 \/ S^1$. As printed, $S^1$ would lose #percent(evidence("drift_loss")) of its mean in a year at Table A's $rho$ and a constant variance $v_0$.
+ *A “negative” variance ratio means a negative logarithm* (eq.~26). In our sweep #percent(evidence("factors_negative"), digits: 0) of the ratios are negative, and #percent(evidence("factors_below_one")) are below 1.
+ *The guard's second criterion is reversed* (Section 4.3.2). A sound call is not above the spot. As printed, it would reject #percent(evidence("prices_not_above_spot")) of the sweep's mean turbo prices.
+ *The guard does not keep a price below the spot* (Section 4.3.2), since the plain price that it falls back on has no upper bound.#if not missing(evidence("guard_price")) [
    Take a spot of 1, $v_0 = #evidence("guard_v0")$, $eta = #evidence("guard_eta")$, $rho = #evidence("guard_rho")$, $H = #evidence("guard_hurst")$, $T = #evidence("guard_maturity")$, strikes from #evidence("guard_first_strike") to #evidence("guard_last_strike"),
    and #evidence("guard_paths") hybrid paths of #evidence("guard_steps") steps. The seed #evidence("guard_rng"), picked for this, then gives a guarded price of #e("guard_price", digits: 2).]
+ *Typos.* The introduction swaps the $alpha = 0$ and $alpha = 1$ of eq.~13. The convolution after eq.~20 drops the exponent $H - 1\/2$. The mean over batches after eq.~27 divides by the number of paths. The sample moment after eq.~24 lacks its absolute value.

#captioned(
  "Table A",
  ruled(
    4,
    ([Reading], [Put wing], [At the money], [Call wing]),
    align: (left, right, right, right),
    (
      ([Published in [4]], ..smile("published")),
      ..("cholesky", "hybrid", "rdonsker").map(name => (raw(name), ..smile(name))),
      ([$sigma$ as a volatility], ..smile("volatility")),
      ..("cholesky-fbm", "rdonsker-left").map(name => ([#raw(name), after the text], ..smile(name))),
    ),
  ),
)[
  Implied volatilities, in percent, of the skewed smile in Table 2 of [4], on #whole(evidence("smile_steps")) steps. The
  schemes' standard errors are at most #e("smile_stderr"). Compare each row with the first, which like them carries a grid's bias (@grid).
]
