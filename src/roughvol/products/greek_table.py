"""A DataFrame of Greeks that shows them, where pandas would hide them among their errors."""

from typing import Any

import pandas as pd

_TERMS = ("strike", "maturity", "kind", "quantity", "price", "value")


class GreekTable(pd.DataFrame):
    """It differs from a DataFrame only in its display. Whatever is made from it is a plain one."""

    @classmethod
    def of(cls, data: Any, note: str | None = None) -> "GreekTable":
        """The price's own `stderr` becomes `price_stderr`. The display ends with the `note`."""
        table = cls(pd.DataFrame(data).rename(columns={"stderr": "price_stderr"}))
        table.attrs |= {"note": note} if note else {}
        return table

    @property
    def _constructor(self) -> Any:
        return pd.DataFrame

    def __repr__(self) -> str:
        shown, rows = self._shown(), pd.get_option("display.max_rows")
        table = shown.to_string(float_format="{:.4g}".format, max_rows=rows)
        return f"{table}\n{self._note(shown)}"

    def _repr_html_(self) -> str:
        shown, rows = self._shown(), pd.get_option("display.max_rows")
        table = shown.to_html(float_format="{:.5g}".format, max_rows=rows, border=0)
        return f"{table}<p>{self._note(shown)}</p>"

    def _shown(self) -> pd.DataFrame:
        """The terms, the Greeks and the status, and any column that the user has added."""
        hidden = ("_stderr", "grid_error", "lost_mass", "implied_vol", "paths", "steps")
        others = [name for name in self if name not in _TERMS and not str(name).endswith(hidden)]
        others.sort(key=lambda name: name == "status")
        return self[[*(name for name in _TERMS if name in self), *others]]

    def _note(self, shown: pd.DataFrame) -> str:
        return (
            f"[{self.shape[1] - shown.shape[1]} more columns, such as delta_stderr and "
            "delta_grid_error: pd.DataFrame(table) shows all]"
            + (f"\n{self.attrs['note']}" if "note" in self.attrs else "")
        )
