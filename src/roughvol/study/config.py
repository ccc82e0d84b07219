"""The workflow's config: its keys and their ranges, checked before any job starts."""

from difflib import get_close_matches
from typing import Annotated, Any, Self, TypeVar, get_args

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    model_validator,
)

from roughvol.limits import MAX_STEPS, require_memory
from roughvol.model import Model
from roughvol.schemes import SCHEMES
from roughvol.schemes.base import require_factor
from roughvol.validation import choice


def _number(value: Any) -> Any:
    """YAML reads 1e4 as a string, and `--config` gives strings."""
    if isinstance(value, bool):
        raise ValueError("must be a number")
    return float(value) if isinstance(value, str) and not value.isdigit() else value


def _distinct(values: list[Any]) -> list[Any]:
    if any(value in values[:i] for i, value in enumerate(values)):
        raise ValueError("must not repeat a value")
    return values


def _factor_fits(steps: int) -> int:
    require_factor(steps)
    return steps


T = TypeVar("T")
Grid = Annotated[list[T], Field(min_length=1), AfterValidator(_distinct)]
Real = Annotated[float, BeforeValidator(_number)]
Positive = Annotated[Real, Field(gt=0)]
Fraction = Annotated[Real, Field(gt=0, lt=1)]
Rho = Annotated[Real, Field(ge=-1, le=1)]
Whole = Annotated[int, BeforeValidator(_number), Field(ge=0)]
Count = Annotated[Whole, Field(ge=1)]
Several = Annotated[Whole, Field(ge=2)]
Pairs = Annotated[Whole, Field(ge=4, multiple_of=2)]
Steps = Annotated[Count, Field(le=MAX_STEPS)]
FactorSteps = Annotated[Steps, AfterValidator(_factor_fits)]
SchemeName = Annotated[str, AfterValidator(lambda name: choice("scheme", name, SCHEMES))]


class _Section(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


class _Model(_Section):
    v0: Real
    eta: Real
    rho: Real
    hurst: Real
    alpha: Real = 1.0
    spot: Real = 1.0
    rate: Real = 0.0

    @model_validator(mode="after")
    def _in_range(self) -> Self:
        Model(**self.model_dump())
        return self


class _Horizon(_Section):
    maturity: Positive
    steps_per_year: Steps


class _Table(_Section):
    steps: FactorSteps
    max_q: Count


class _Tables(_Section):
    grids: Grid[_Table]
    hursts: Grid[Fraction]
    schemes: Grid[SchemeName]
    batches: Several
    paths: Several


class _Moments(_Horizon):
    hurst: Fraction
    max_q: Count
    few_paths: Several
    many_paths: Several


class _Runtime(_Section):
    hursts: Grid[Fraction]
    paths: Grid[Count]
    steps: Grid[FactorSteps]
    cuts: Grid[Count]
    threads: Count

    @model_validator(mode="after")
    def _cuts_are_measured(self) -> Self:
        if not set(self.cuts) <= set(self.paths):
            raise ValueError(f"cuts must be among paths, got {self.cuts}")
        return self


class _Paths(_Horizon):
    model: _Model
    paths: Several
    shown: Count

    @model_validator(mode="after")
    def _fits(self) -> Self:
        floats = 4 * self.paths * self.maturity * self.steps_per_year
        require_memory(floats, f"paths={self.paths:,}", "Use fewer paths or steps")
        return self


class _Calls(_Horizon):
    strikes: Grid[Positive]
    paths: Several


class _Boxes(_Calls):
    benign: _Model
    failing: _Model
    shown: Several
    batches: Several


class _Ranges(_Section):
    v0: tuple[Positive, Positive]
    eta: tuple[Positive, Positive]
    rho: tuple[Rho, Rho]
    hurst: tuple[Fraction, Fraction]
    rate: tuple[Real, Real]
    maturity: tuple[Positive, Positive]


class _Sweep(_Section):
    draws: Count
    alphas: Grid[Annotated[Real, Field(ge=0, le=1)]]
    ranges: _Ranges
    steps_per_year: Steps
    strikes: Grid[Positive]
    batches: Several
    paths: Several
    shard: Count


class _SampleSize(_Calls):
    model: _Model
    spots: Grid[Positive]
    tolerance: Positive
    confidence: Fraction


class _Reference(_Section):
    auto_paths: Pairs
    parity_paths: Pairs


class _Bias(_Calls):
    model: _Model
    rhos: Grid[Rho]
    batches: Several
    reference_paths: Pairs


class _Smile(_Section):
    rho: Rho
    strikes: Grid[Positive]
    published_sd: list[Positive]


class _Efficiency(_Section):
    model: _Model
    maturity: Positive
    steps: Steps
    smiles: Grid[_Smile]
    published_paths: Count
    paths: Grid[Pairs]
    batches: Several


class _GridError(_Section):
    model: _Model
    maturity: Positive
    strikes: Grid[Positive]
    schemes: Grid[SchemeName]
    steps: Grid[FactorSteps]
    reference_steps: FactorSteps
    paths: Pairs


class _Config(_Section):
    outdir: str
    seed: Whole
    tables: _Tables
    moments: _Moments
    runtime: _Runtime
    paths: _Paths
    boxes: _Boxes
    sweep: _Sweep
    sample_size: _SampleSize
    reference: _Reference
    bias: _Bias
    efficiency: _Efficiency
    grid_error: _GridError


def resolve(config: dict[str, Any]) -> dict[str, Any]:
    """The config with proper types, or a ValueError with one line that names the key at fault."""
    try:
        return _Config.model_validate(config).model_dump(mode="json")
    except ValidationError as failure:
        # A misspelt key is also a missing one, and the misspelling is the news.
        error = min(failure.errors(), key=lambda error: error["type"] != "extra_forbidden")
    key = ".".join(map(str, error["loc"]))
    if error["type"] == "extra_forbidden":
        known = _keys(error["loc"][:-1])
        close = get_close_matches(str(error["loc"][-1]), known, n=1)
        hint = f"Did you mean '{close[0]}'?" if close else f"The keys there: {', '.join(known)}."
        raise ValueError(f"Config key '{key}' is unknown. {hint}")
    reason = error["msg"].removeprefix("Value error, ")
    said = isinstance(error["input"], dict) or ", got " in reason
    raise ValueError(
        f"Config key '{key}': {reason}" + ("" if said else f" (got {error['input']!r})")
    )


def _keys(location: tuple[int | str, ...]) -> list[str]:
    section: Any = _Config
    for part in location:
        section = (
            get_args(section)[0] if isinstance(part, int) else section.model_fields[part].annotation
        )
    return list(section.model_fields)
