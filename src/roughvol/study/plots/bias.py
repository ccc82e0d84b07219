"""Each estimator's price across the correlation."""

import pandas as pd
from matplotlib.figure import Figure

from roughvol.study.plots.style import legend_below, look, panels


def bias(data: pd.DataFrame) -> Figure:
    """A batch's median price between the two references, and its error against each."""
    data = data.assign(payoff_error=data["median_error"] + data["lost_mass"])
    strikes = data.groupby("strike")
    figure, axes = panels(len(strikes), 3, 2.9)
    for (prices, to_payoff, to_parity), (strike, rows) in zip(axes, strikes, strict=True):
        exact = rows.drop_duplicates("rho")
        rho, parity, payoff = exact["rho"], exact["parity"], exact["parity"] - exact["lost_mass"]
        prices.fill_between(rho, payoff, parity, color="0.88", lw=0, label="lost mass")
        for name, line in rows.groupby("estimator"):
            prices.plot(line["rho"], line["parity"] + line["median_error"], **look(name))
            to_payoff.plot(line["rho"], line["payoff_error"], **look(name))
            to_parity.plot(line["rho"], line["median_error"], **look(name))
        prices.set(title=f"Call at the strike {strike:g}", xlabel="ρ", ylabel="median price")
        to_payoff.set(
            title="Less the expected payoff (the paper's)", xlabel="ρ", ylabel="median error"
        )
        to_parity.set(title="Less the parity price (ours)", xlabel="ρ", ylabel="median error")
        errors = rows[["payoff_error", "median_error"]].stack()
        for ax in (to_payoff, to_parity):
            ax.update_datalim([(0, errors.min()), (0, errors.max())])  # One scale for both.
            ax.autoscale_view()
    legend_below(figure, axes[0, 0])
    return figure
