"""results/sensitivity.csv: each verdict that rests on an assumed setting, under other settings."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from roughvol.study.report import case_claims, sweep_claims
from roughvol.study.report.published import values_of
from roughvol.study.report.verdicts import Findings, flips

ASSUMED = "assumed"
COLUMNS = "id experiment setting reproduced uncertainty brief verdict flips".split()


def sensitivity(
    published: pd.DataFrame,
    sweep: pd.DataFrame,
    boxes: pd.DataFrame,
    other_boxes: pd.DataFrame,
    sizes: pd.DataFrame,
    ranges: Mapping[str, list[list[float]]],
    batches: int,
) -> pd.DataFrame:
    """A row for each claim and setting. `batches` is the number behind `boxes`."""
    values = values_of(published)
    of_sweep = {ASSUMED: sweep_claims.everything(sweep, values)}
    for name, spans in ranges.items():
        for low, high in spans:
            part = sweep[sweep[name].between(low, high)]
            of_sweep[f"{name} {low:g} to {high:g}"] = sweep_claims.everything(part, values)

    of_boxes = {ASSUMED: case_claims.boxes(boxes, values, batches)}
    for (maturity, rate, count), part in other_boxes.groupby(["maturity", "rate", "batches"]):
        of_boxes[f"maturity {maturity:g}, rate {rate:g}"] = case_claims.boxes(part, values, count)

    of_sizes = {ASSUMED: case_claims.paths_needed(sizes, values)}
    for spot, part in sizes.groupby("spot"):
        of_sizes[f"spot {spot:g}"] = case_claims.paths_needed(part, values)

    rows = [*_rows("sweep", of_sweep), *_rows("boxes", of_boxes), *_rows("sample_size", of_sizes)]
    return pd.DataFrame(rows)[COLUMNS]


def _rows(experiment: str, by_setting: Mapping[str, Findings]) -> Iterator[dict[str, Any]]:
    found = {setting: dict(findings) for setting, findings in by_setting.items()}
    for claim, assumed in found[ASSUMED].items():
        for setting, findings in found.items():
            labels = {"id": claim, "experiment": experiment, "setting": setting}
            yield labels | findings[claim]._asdict() | {"flips": flips(assumed, findings[claim])}
