"""Reading config/published/claims.csv."""

from typing import Any

import pandas as pd

from roughvol.study.report.verdicts import Published


def values_of(published: pd.DataFrame) -> Published:
    """The numbers that each claim is judged by."""
    texts = published.set_index("id")["values"].fillna("")
    return {name: [float(x) for x in str(text).split()] for name, text in texts.items()}


def large_enough(needs: str, config: dict[str, Any]) -> bool:
    """Whether the config meets each "section.key>=number". Of a list, the largest counts."""
    for need in needs.split():
        name, least = need.split(">=")
        section, key = name.split(".")
        value = config[section][key]
        if (max(value) if isinstance(value, list) else value) < float(least):
            return False
    return True
