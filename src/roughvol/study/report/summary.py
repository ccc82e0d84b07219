"""The replication in plain words, for the report's first page and the README."""

import re

import pandas as pd

from roughvol.study.report.verdicts import (
    BY_REFERENCE,
    DEPENDS,
    INCONCLUSIVE,
    NOT_REPRODUCED,
    REPRODUCED,
)

# Each topic's sentence, with the verdicts that it may be said on.
_TOPICS: dict[str, tuple[str, dict[str, tuple[str, ...]]]] = {
    "turbo, a method that cuts the noise of simulated option prices": (
        "The paper's main warning holds: turbo, which cuts the noise of simulated option prices, "
        "works well when a share and its volatility move clearly in opposite directions, but "
        "otherwise can be unstable and far off.",
        dict.fromkeys(
            ["variance-falls", "turbo-failure", "turbo-failure-bias", "unstable-positive"],
            (REPRODUCED,),
        ),
    ),
    "turbo's bias": (
        "Whether turbo is biased when they move together depends on which price is taken as true.",
        dict.fromkeys(["bias", "bias-modified"], (BY_REFERENCE,)),
    ),
    "the guard that it proposes for turbo": (
        "A guard tames turbo in the paper's example, but our wider test of it is inconclusive.",
        {"repair": (REPRODUCED,), "outliers-removed": (INCONCLUSIVE,)},
    ),
    "its three ways to simulate the volatility": (
        "The paper's three ways to simulate the volatility agree at a path's end, but its time "
        "steps leave an error in prices, and on our machine the recommended one is often "
        "not the fastest.",
        {
            "equal-quality": (REPRODUCED,),
            "equal-pricing": (DEPENDS, NOT_REPRODUCED),
            "best-pair": (NOT_REPRODUCED,),
        },
    ),
}


def conclusion(claims: pd.DataFrame) -> str:
    """A sentence for each topic, or a count of its verdicts if they do not bear it out."""
    verdicts, sentences = claims.set_index("id")["verdict"], []
    for topic, (sentence, needs) in _TOPICS.items():
        if any(verdicts[name] not in allowed for name, allowed in needs.items()):
            held = (verdicts[list(needs)] == REPRODUCED).sum()
            sentence = f"This run reproduces {held} of the paper's {len(needs)} claims on {topic}."
        sentences.append(sentence)
    return " ".join(sentences)


def headlines(claims: pd.DataFrame) -> pd.DataFrame:
    """The paper's main claims, each with its finding's first sentence, or one for each price."""
    shown = claims[claims["headline"].notna()].fillna("")
    end = re.compile(r"(?<=\.) (?!Against the parity price)")
    return shown.assign(lead=[end.split(text)[0] for text in shown["reproduced"]])
