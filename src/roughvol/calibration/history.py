"""`calibrate_history`: one fit for each day of many, as docs/guides/calibration.md describes."""

from __future__ import annotations

import datetime
import hashlib
import inspect
import json
import os
import secrets
import threading
import warnings
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import contextmanager
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from roughvol.calibration.days import Reader, days_of
from roughvol.calibration.fit import calibrate
from roughvol.calibration.report.result import Calibration
from roughvol.calibration.start import earlier_model
from roughvol.calibration.targets.swaps import model_swaps
from roughvol.files.resumable import Resumable
from roughvol.files.saved_models import save_model
from roughvol.files.source import Source
from roughvol.market.facts import Facts
from roughvol.models.families import numbers_of
from roughvol.products.vix import WINDOW
from roughvol.support.jobs import as_finished, checked_executor, progress_bar
from roughvol.support.messages import FitWarning, warn
from roughvol.support.validation import count

FORMAT, VERSION = "roughvol-history", 1
_MARKET = ("spot", "rate", "dividend")  # These act as a day is read.
_NOT_OF_VIX = ("symbol", "expiry", "spot", "dividend")  # In `reading`, these describe the index.

Row = dict[str, Any]


class _Job(NamedTuple):
    day: datetime.date
    quotes: pd.DataFrame
    vix: pd.DataFrame | None
    notes: list[str]  # The warnings of reading them.
    digest: str


def calibrate_history(
    quotes: Source | Sequence[Source],
    *,
    vix: Source | Sequence[Source] | None = None,
    reading: Mapping[str, Any] | None = None,
    rng: int | None = None,
    threads: int | None = None,
    out: str | os.PathLike[str] | None = None,
    executor: Executor | None = None,
    progress: bool | None = None,
    **settings: Any,
) -> pd.DataFrame:
    """Fit each day of a table or of several files, and give one row a day.

    Every day is fitted by itself, with a seed that follows from `rng` and its date. So its numbers
    depend neither on the other days, nor on the threads or workers.

    Parameters
    ----------
    quotes : a DataFrame or a file with a column of quote dates, or a list of them
        Anything that `read_chain` reads. Files of one day may have their dates in their names.
    vix : the VIX options of the same days, in the same forms
    reading : arguments of `read_chain`, such as {"symbol": "SPX"}
    rng : the seed, as an int
    threads : for each fit. By default all cores, or 1 with an `executor`.
    out : a folder that gets each day's model as soon as it is fitted, as 2027-01-06.json
        A later call with the same settings fits only the days that are new or have changed.
    executor : any `concurrent.futures.Executor`, such as a Dask client's `get_executor()`
    progress : whether to show a bar. By default, only in a terminal or a notebook.
    **settings : any other argument of `calibrate`, such as `fixed` or `family`

    Returns
    -------
    DataFrame
        A row for each day, with `date`, the model's numbers and their Monte Carlo errors, `spot`,
        `swap_30_days`, `rmse_vol_points`, `inside_spread`, `quotes_used`, `converged`, `warnings`
        and `reason`. The last is "" for a day that was fitted, and otherwise says why it was not.
        `attrs["seed"]` repeats the run.

    Examples
    --------
    >>> import roughvol as rv
    >>> truth = rv.RoughHeston(v0=0.04, nu=0.3, rho=-0.7, hurst=0.1)
    >>> table = rv.surface(truth, [0.9, 0.95, 1.0, 1.05], [0.1, 0.5, 1.0])
    >>> vols = table["implied_vol"]
    >>> quotes = table[["maturity", "strike"]].assign(forward=1.0, bid_vol=vols, ask_vol=vols)
    >>> import pandas as pd
    >>> days = pd.concat([quotes.assign(date=day) for day in ("2027-01-04", "2027-01-05")])
    >>> history = rv.calibrate_history(days, family="rough-heston", fixed={"reversion": 0})
    >>> history["hurst"].round(2).tolist()
    [0.1, 0.1]
    """
    if unknown := sorted(settings.keys() - inspect.signature(calibrate).parameters.keys()):
        raise TypeError(f"{unknown[0]} is no argument of calibrate: read_chain's go in reading=")
    market = {name: x for name in _MARKET if (x := settings.pop(name, None)) is not None}
    reading = {**(reading or {}), **market}
    if reading.pop("date", None) is not None:
        raise ValueError("a history has every day of its quotes: for one date, use calibrate")
    if (earlier := earlier_model(settings.get("start"))) is not None:
        settings["start"] = earlier  # A whole report need not travel with each job.
    if rng is None:
        rng = Resumable.kept(out, "seed", secrets.randbits(32))
    seed, executor = count("rng", rng, 0), checked_executor(executor)
    days = days_of(quotes, is_vix=None if vix is None else False, **reading)
    of_vix = {name: x for name, x in reading.items() if name not in _NOT_OF_VIX}
    of_vix |= {"exercise": "european", "is_vix": True}
    vix_days = None if vix is None else days_of(vix, **of_vix)
    record = {"format": FORMAT, "version": VERSION, "seed": seed, "vix": vix is not None}
    folder = None if out is None else Resumable.open(out, record | _as_json(settings))

    rows: dict[datetime.date, Row] = {}
    bar = progress_bar(len(days), "days", progress)

    def finish(day: datetime.date, row: Row) -> None:
        rows[day] = row
        bar.update()

    def jobs() -> Iterator[_Job]:
        for day, read in days.items():
            try:
                job = _read(day, read, vix_days)
            except ValueError as error:
                finish(day, {"reason": str(error)})
                continue
            if folder and (row := _finished_row(folder, job)):
                finish(day, row)
            else:
                yield job

    settings |= {"threads": 1 if executor and threads is None else threads}
    work = partial(_fit, seed=seed, settings=settings)
    with bar:
        for job, (row, saved) in as_finished(work, jobs(), executor, 1):
            if folder and saved:
                folder.write(f"{job.day}.json", lambda path: save_model(path=path, **saved))  # noqa: B023
            finish(job.day, row)
    return _table(rows, seed)


def _read(
    day: datetime.date, read: Reader, vix_days: Mapping[datetime.date, Reader] | None
) -> _Job:
    if vix_days is not None and day not in vix_days:
        raise ValueError("there are no VIX quotes of this day")
    with _kept_warnings() as notes:
        chain, vix = read(), None if vix_days is None else vix_days[day]()
    digest = hashlib.sha256(repr(Facts.of(chain).spot).encode())
    for table in (chain,) if vix is None else (chain, vix):
        # Rounded, so that another processor's last digits do not make a day look changed.
        digest.update(table.select_dtypes("number").to_numpy(np.float32).tobytes())
    return _Job(day, chain, vix, notes, digest.hexdigest())


@contextmanager
def _kept_warnings() -> Iterator[list[str]]:
    """This thread's warnings, which then go into the day's row and are not shown."""
    notes: list[str] = []
    reader = threading.get_ident()

    def keep(message: object, *where: object, **more: object) -> None:
        if threading.get_ident() == reader:
            notes.append(str(message))

    with warnings.catch_warnings(action="always", category=UserWarning):
        warnings.showwarning = keep
        yield notes


def _fit(job: _Job, seed: int, settings: Mapping[str, Any]) -> tuple[Row, dict[str, Any] | None]:
    """The day's row, and the arguments of `save_model` if it has a fit."""
    rng = np.random.SeedSequence([seed, job.day.toordinal()])
    try:
        fit = inspect.unwrap(calibrate)(job.quotes, vix=job.vix, rng=rng, **settings)
    except ValueError as error:
        return {"warnings": "; ".join(job.notes), "reason": str(error)}, None
    row = _row(fit, job.notes)
    report = {"fitted": fit.fitted, "vix": fit.vix and fit.vix.report()}
    report |= {"quotes_digest": job.digest, "row": row}
    return row, {"model": fit.model, "method": fit.method, "report": report}


def _row(fit: Calibration, notes: list[str]) -> Row:
    numbers = numbers_of(fit.model)
    row: Row = numbers | {f"{n}_stderr": fit.stderr[n] for n in numbers if n in fit.stderr}
    row |= {
        "spot": fit.model.spot,
        "swap_30_days": float(model_swaps(fit.model, np.array([WINDOW]))[0]),
        "rmse_vol_points": fit.rmse_vol_points,
        "inside_spread": fit.inside_spread,
        "quotes_used": len(fit.used),
    }
    if fit.vix:
        row["vix_rmse_vol_points"] = fit.vix.rmse_vol_points
        row["vix_largest_future_error"] = fit.vix.largest_future_error
    said = "; ".join(dict.fromkeys([*notes, *fit.warnings]))
    return row | {"converged": fit.converged, "warnings": said, "reason": ""}


def _finished_row(folder: Resumable, job: _Job) -> Row | None:
    """The row of an earlier run, if that fitted these very quotes."""
    try:
        saved = json.loads((folder.folder / f"{job.day}.json").read_bytes())
        return dict(saved["row"]) if saved["quotes_digest"] == job.digest else None
    except (FileNotFoundError, ValueError, KeyError, TypeError):
        return None


def _as_json(settings: Mapping[str, Any]) -> dict[str, Any]:
    """The settings that differ from `calibrate`'s defaults, so that naming one changes nothing."""
    defaults = inspect.signature(calibrate).parameters
    given = {n: x for n, x in settings.items() if x != defaults[n].default and x != {}}
    return dict(json.loads(json.dumps(given, default=repr)))


def _table(rows: Mapping[datetime.date, Row], seed: int) -> pd.DataFrame:
    bad = {day: row["reason"] for day, row in sorted(rows.items()) if row["reason"]}
    if len(bad) == len(rows):
        raise ValueError("no day can be fitted. On {}: {}".format(*next(iter(bad.items()))))
    if bad:
        first, reason = next(iter(bad.items()))
        warn(f"{len(bad):,} of {len(rows):,} days have no fit. On {first}: {reason}", FitWarning)
    days, columns = sorted(rows), next(row for row in rows.values() if not row["reason"])
    table = pd.DataFrame([rows[day] for day in days], columns=list(columns))
    table = table.astype({"quotes_used": "Int64", "converged": "boolean"}).fillna({"warnings": ""})
    table.insert(0, "date", pd.to_datetime(days))
    table.attrs["seed"] = seed
    return table
