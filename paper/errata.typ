#import "data.typ": *
#let smile(name) = range(3).map(i => fixed(evidence("smile_" + name + "_" + str(i)), 2))
#let e(name, digits: 3) = fixed(evidence(name), digits)

= Errata <errata>

We depart from the printed text in these places. `results/errata.csv` holds the evidence. Variances and
covariances are exact, at $H = #evidence("hurst")$ and on #whole(evidence("steps")) steps.

+ *$sigma$ is a variance.* It is a volatility in the paper's Section 2 and a variance in its Algorithm 3.2. Only the second reading gives the known smile of these parameters (Table A).
+ *$Y$ is not fractional Brownian motion.* The two share a variance but not a covariance: $"Cov"(Y_(1\/2), Y_1)$ is #e("covariance_volterra"), against #e("covariance_fbm").
+ *Cholesky must factor the joint law of $Y$ and $Delta W$.* The text factors the covariance of fractional increments and reuses its normals as $Delta W$. That changes the smile (`cholesky-fbm` in Table A).
+ *rDonsker needs moment-matched weights.* The printed weights give $"Var" Y_1 = #e("variance_rdonsker-left")$ in place of #e("variance_rdonsker"), which cannot have produced the paper's tables.
+ *The hybrid formula has three slips.* Its two components are swapped against their covariance matrix, its sum is off by one, and $1\/n$ stands for $T\/n$. Corrected, it gives $"Var" Y_1 = #e("variance_hybrid", digits: 4)$ and the known smile.
+ *The tables' row $q = 0$ is the error of the signed mean.* A zeroth moment has no error. The published cells of that row average #e("row0_published", digits: 5), and theory for the signed mean gives #e("row0_expected", digits: 5).
+ *The tables use #whole(evidence("batches_caption")) batches*, as their caption says; the text says #whole(evidence("batches_text")). Against theory, the #whole(evidence("cells")) published means have a root mean square $z$ of #e("spread_caption", digits: 2) under the first and #e("spread_text", digits: 2) under the second. It should be near 1.
+ *The drift $-rho^2 sigma \/ 2$ belongs to $log S^1$*, not to $dif S^1 \/ S^1$. As printed, $S^1$ would lose #percent(evidence("drift_loss")) of its mean in a year at Table A's $rho$ and a constant variance $v_0$.
+ *A “negative” reduction factor means a negative logarithm.* In our sweep #percent(evidence("factors_negative"), digits: 0) of the factors are negative, and #percent(evidence("factors_below_one")) are below 1.
+ *The guard's second criterion is reversed.* A sound call is not above the spot. As printed, it would reject #percent(evidence("prices_not_above_spot")) of the sweep's mean turbo prices.
+ *Two averages are misprinted.* The mean over batches must divide by their number, not by that of the paths. The sample moment needs an absolute value: without it the third moment of $Y_1$ tends to 0, not to #e("third_moment").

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
      ..("cholesky-fbm", "rdonsker-left").map(name => ([#raw(name), as printed], ..smile(name))),
    ),
  ),
)[
  Implied volatilities, in percent, of the skewed smile in Table 2 of [4], on #whole(evidence("smile_steps")) steps. The
  schemes' standard errors are at most #e("smile_stderr"). Compare each row with the first.
]
