"""What a reviewer runs on committed results: `verify` and `redraw`; and the record of a run."""

import json
import re
import shutil
from importlib.metadata import version
from pathlib import Path

import pandas as pd
import pytest
import yaml

from roughvol.study.config import resolve
from roughvol.study.config_files import layered
from roughvol.study.report.pdf import typeset
from roughvol.study.report.upgrade import current
from roughvol.study.steps import run_step

ROOT = Path(__file__).parents[2]


def record(project):
    """The provenance step, whose rule would first simulate everything."""
    tiny = layered(project / "config/config.yaml", {"overlay": project / "tiny.yaml"})
    files = [str(project / "results" / name) for name in ("provenance.json", "config.yaml")]
    run_step("provenance:record", {}, {"config": resolve(tiny), "root": str(project.path)}, files)
    return json.loads(Path(files[0]).read_text())


def add(path, column, amount):
    table = pd.read_csv(path)
    table.loc[1, column] += amount
    table.to_csv(path, index=False)


def test_verify_passes_honest_runs_and_names_a_tampered_number(project):
    project.snakemake("table1", "-c2")
    record(project)
    project.commit()

    for seed, amount in [(2022, 1e-5), (7, 0.2)]:
        elsewhere = "--config", f"seed={seed}", f"outdir=build/{seed}"
        project.snakemake("table1", "-c2", *elsewhere)
        assert "tables/moments.csv: agrees\n" in project.snakemake("verify", *elsewhere)

        add(project / f"build/{seed}/results/tables/moments.csv", "mean_abs_error", amount)
        said = project.snakemake("verify", *elsewhere, succeeds=False)
        assert "row 2 (steps=8, hurst=0.1, scheme=hybrid, q=1), mean_abs_error" in said
        assert "Differences: 1." in said


def as_released(results, release):
    """Cuts results back to the rows, files, columns and config of a release, and a short sweep."""
    errata = pd.read_csv(results / "errata.csv")
    errata[~errata["quantity"].str.startswith("guard_")].to_csv(results / "errata.csv", index=False)
    if release == "0.4":
        return
    folder = ROOT / "tests/released" / release
    tables = json.loads((folder / "result-columns.json").read_text())
    for path in [*results.glob("*.csv"), *results.glob("*.parquet")]:
        if path.name not in tables:
            path.unlink()
        elif path.suffix == ".csv":
            table = pd.read_csv(path)[tables[path.name]]
            table = table.query("id != 'unstable-positive'") if "id" in table else table
            table.to_csv(path, index=False)
        else:
            table = pd.read_parquet(path)[tables[path.name]]
            (table.query("draw < 12") if "draw" in table else table).to_parquet(path)
    provenance = json.loads((results / "provenance.json").read_text())
    provenance["config"] = yaml.safe_load((folder / "config.yaml").read_text())
    (results / "provenance.json").write_text(json.dumps(provenance))


def pages(report):
    return len(re.findall(rb"/Type ?/Page\b", report.read_bytes()))


def test_the_committed_report_has_at_most_20_pages(committed):
    assert 10 < pages(committed / "paper/report.pdf") <= 20


def test_redraw_rebuilds_figures_and_report_and_simulates_nothing(project, committed):
    """From the oldest results, which need the most mending."""
    results = shutil.copytree(committed / "results", project / "results")
    as_released(results, "0.1")
    before = {path: path.read_bytes() for path in results.glob("*.*")}
    (project / "paper/report.pdf").unlink(missing_ok=True)
    project.snakemake("redraw", configfile=None)
    drawn = {path.name for path in (project / "figures").iterdir()}
    assert drawn >= {path.name for path in (committed / "figures").iterdir()}
    assert pages(project / "paper/report.pdf") > 10
    assert not (project / "raw").exists()
    assert before == {path: path.read_bytes() for path in results.glob("*.*")}


@pytest.mark.parametrize("release", ["0.1", "0.2", "0.3", "0.4"])
def test_released_results_are_judged_anew_and_give_a_report(tmp_path, release, committed):
    """To save time, the only figure drawn is the one whose table the first two lack."""
    as_released(shutil.copytree(committed / "results", tmp_path / "results"), release)
    figures = shutil.copytree(committed / "figures", tmp_path / "figures")
    with current(tmp_path / "results", ROOT / "config/published") as results:
        assert json.loads((results / "provenance.json").read_text())["upgraded"] == release
        found = pd.read_csv(results / "findings.csv", index_col="quantity")["value"]
        verdicts = pd.read_csv(results / "claims.csv", index_col="id")["verdict"]
        table, figure = results / "other_models.parquet", figures / "extra_other_models.pdf"
        run_step("plots.other_models:other_models", {"data": str(table)}, {}, [str(figure)])
        data = [*results.glob("*.csv"), results / "provenance.json", *figures.glob("*.pdf")]
        typeset(ROOT.glob("paper/*.typ"), data, tmp_path / "report.pdf")
    assert pages(tmp_path / "report.pdf") > 10
    assert verdicts["equal-quality"] == "reproduced"
    assert "unstable-positive" in verdicts
    later = ["supported", "reproduced"] if release >= "0.3" else ["inconclusive"] * 2
    assert verdicts[["similar-cir", "fails-alike"]].tolist() == later
    assert 0.2 < found["grid_error_hybrid"] < 0.45
    assert pd.isna(found["bias_payoff_median_turbo"]) == (release == "0.1")


def test_provenance_names_the_commit_and_notices_edited_code(project):
    assert record(project)["commit"] is None
    commit = project.commit()
    found = record(project)  # The rewritten results do not make the tree dirty.
    assert (found["commit"], found["dirty"], found["seed"]) == (commit, False, 2022)
    assert found["config"] == yaml.safe_load((project / "results/config.yaml").read_text())
    assert found["config"]["tables"]["paths"] == 100
    assert found["packages"]["numba"] == version("numba")
    assert found["cpu"]
    assert any("blas" in library["internal_api"] for library in found["blas"])

    project.edit("src/roughvol/models/grid.py", "MIN_STEPS = 256", "MIN_STEPS = 255")
    assert record(project)["dirty"]
