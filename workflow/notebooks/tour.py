# %% [markdown]
# # From paths to a smile
#
# A tour of `roughvol`, on rough Bergomi parameters for an equity index.

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import roughvol as rv

model = rv.Model(v0=0.235**2, eta=1.9, rho=-0.9, hurst=0.07)

# %% [markdown]
# ## Roughness
#
# The Volterra process Y drives the variance. One seed gives each `hurst` the same normals.

# %%
fig, ax = plt.subplots(figsize=(8, 3))
for hurst in (0.07, 0.25, 0.5):
    path = rv.volterra(hurst, maturity=1.0, steps=252, paths=1, rng=1)
    ax.plot(path.t, path.y[0], lw=0.8, label=f"H = {hurst}")
ax.set(xlabel="t", ylabel="Y")
ax.legend()
plt.show()

# %% [markdown]
# ## Variance and spot
#
# `v0` is a variance. With a negative `rho`, the spot falls when the variance spikes.

# %%
paths = rv.simulate(model, maturity=1.0, steps=252, paths=3, rng=2)
fig, (top, bottom) = plt.subplots(2, sharex=True, figsize=(8, 4))
top.plot(paths.t, np.sqrt(paths.variance.T), lw=0.8)
bottom.plot(paths.t, paths.spot.T, lw=0.8)
top.set(ylabel="volatility")
bottom.set(xlabel="t", ylabel="spot")
plt.show()

# %% [markdown]
# ## Prices
#
# With neither `steps` nor `scheme`, a price is the model's in continuous time. `stderr` is its
# noise, `grid_error` bounds the bias that is left, and `status` says when to doubt it.

# %%
strikes = np.linspace(0.8, 1.15, 8)
smile = rv.price(model, strikes, 0.25, "otm", paths=8192, rng=3, threads=1)
smile.to_frame()[["strike", "kind", "price", "stderr", "grid_error", "implied_vol", "status"]]

# %%
fig, ax = plt.subplots(figsize=(6, 3))
bars = 1.96 * smile.implied_vol_stderr + smile.implied_vol_grid_error
ax.errorbar(strikes, 100 * smile.implied_vol, 100 * bars, marker=".")
ax.set(xlabel="strike", ylabel="implied volatility (%)", title="Three months, with 95% error bars")
plt.show()

# %% [markdown]
# ## Estimators
#
# The same call, grid and number of paths, by each estimator. Compare the standard errors.

# %%
calls = {
    name: rv.price(
        model, [1.0], 0.25, steps=252, paths=8192, estimator=name, rng=4, threads=1
    ).to_frame()
    for name in ("standard", "conditional", "turbo", "auto")
}
pd.concat(calls).droplevel(1)[["price", "stderr", "implied_vol", "status"]]

# %% [markdown]
# ## A fit
#
# These quotes are made from the model above, so the fit should find its parameters again.
# `read_chain` reads real ones from a file.

# %%
surface = rv.surface(model, np.linspace(0.85, 1.1, 11), [0.05, 0.25, 1.0], rng=5, threads=1)
quotes = surface[["maturity", "strike"]].assign(
    forward=1.0, bid_vol=surface["implied_vol"] - 0.002, ask_vol=surface["implied_vol"] + 0.002
)
fit = rv.calibrate(quotes, paths=16_384, rng=6, threads=1)
print(fit.summary())

# %% [markdown]
# ## Its hedges
#
# The Greeks of three-month calls under the fitted model. `delta` holds the variance curve fixed.

# %%
hedges = rv.greeks(fit.model, [0.9, 1.0, 1.1], 0.25, rng=7, threads=1).set_index("strike")
names = ["price", "delta", "gamma", "vega", "d_eta", "d_rho", "d_hurst"]
cells = {
    name: hedges[name].map("{:.5f}".format) + hedges[f"{name}_stderr"].map(" ± {:.5f}".format)
    for name in names
}
pd.DataFrame(cells).transpose()
