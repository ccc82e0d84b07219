# %% [markdown]
# # Where turbo helps, and where it fails
#
# A row of `results/sweep.parquet` is one estimator in one cell: a random parameter set, an `alpha`
# and a strike. Run this in the folder that holds `results/`.

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

sweep = pd.read_parquet("results/sweep.parquet")
sweep["rho_band"] = pd.cut(sweep["rho"], [-1, -0.6, -0.2, 0.2, 0.6, 1])
turbo = sweep[sweep["estimator"] == "turbo"]
print(f"{sweep['draw'].nunique():,} draws, {len(turbo):,} cells")

# %% [markdown]
# ## The typical gain
#
# `variance_factor` is an estimator's variance over that of `standard`, so less is better. Turbo
# adds a control to `conditional`: the gap between their lines is what the control is worth.

# %%
others = sweep[sweep["estimator"] != "standard"]
medians = others.groupby(["rho_band", "estimator"], observed=True)["variance_factor"].median()
medians.unstack().plot(logy=True, marker="o", xlabel="ρ", ylabel="median variance ratio")
plt.show()

# %% [markdown]
# ## How often it adds variance
#
# The percentage of cells in which turbo has more variance than `standard`, by `rho` and `eta`.
# That need not be harm: `standard` also looks steady when it misses the paths that carry the price.

# %%
defined = turbo.dropna(subset="variance_factor")
bands = [defined["alpha"], np.ceil(defined["eta"]).rename("eta up to"), defined["rho_band"]]
(100 * (defined["variance_factor"] > 1).groupby(bands, observed=True).mean()).unstack().round(1)

# %% [markdown]
# ## The worst cells
#
# These have the lowest price in any batch. A call cannot be worth less than 0.

# %%
turbo.nsmallest(8, "lowest")[["alpha", "v0", "eta", "rho", "hurst", "maturity", "strike", "lowest"]]

# %% [markdown]
# ## All estimators against a reference
#
# `no_worse` is the share of cells with a squared error no larger than that of `standard`.
# `covered` is the share of 95% intervals that hold the reference, a long run of `auto`,
# which could favour it. `parity_covered` uses an independent one. Both references are parity
# prices on the same grid.

# %%
robustness = pd.read_csv("results/robustness.csv", index_col=["rho", "estimator"])
robustness[
    ["out_of_bounds", "no_worse", "covered", "parity_covered", "median_variance_factor"]
].round(4)
