"""What lies in a folder never disagrees with the settings recorded there."""

import re
import shutil
from pathlib import Path

import pytest
import yaml

from roughvol.study.config import resolve
from roughvol.study.config_files import read_config
from roughvol.study.folder import RECORD, adopt, reads
from roughvol.study.report.upgrade import current

ROOT = Path(__file__).parents[2]
SETTINGS = resolve(read_config(ROOT / "config/config.yaml"))
OTHER_H = "--config", "overlay=mine.yaml"


def contents(folder):
    files = [path for name in ("results", "figures") for path in folder.glob(f"{name}/**/*.*")]
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def recorded_hurst(folder):
    return yaml.safe_load((folder / RECORD).read_text())["paths"]["model"]["hurst"]


def test_one_figure_at_another_setting_leaves_no_mixed_folder_and_loses_nothing(project, committed):
    def check_out():
        for name in ("results", "figures"):
            shutil.copytree(
                committed / name, project / name, copy_function=shutil.copy, dirs_exist_ok=True
            )

    check_out()
    (project / "mine.yaml").write_text("paths: {paths: 20, model: {hurst: 0.3}}")
    before = contents(project.path)
    assert "moved to build/replaced/1" in project.snakemake("fig03", *OTHER_H, configfile=None)

    after, aside = contents(project.path), contents(project / "build/replaced/1")
    assert after | aside == before
    assert (recorded_hurst(project.path), recorded_hurst(project / "build/replaced/1")) == (
        0.3,
        0.07,
    )
    assert {name for name in after if after[name] != before[name]} == {
        RECORD,
        "results/paths.csv",
        "figures/fig03_paths.pdf",
        "figures/fig03_paths.png",
    }
    assert {"results/claims.csv", "results/provenance.json"} <= before.keys() - after.keys()
    assert {"results/sweep.parquet", "figures/fig04_turbo.pdf"} <= after.keys()
    assert not (project / "paper/report.pdf").exists()
    with pytest.raises(ValueError, match="does not hold a whole run"):
        current(project / "results", project / "config/published").__enter__()

    # Snakemake takes the restored table for its own, and would draw it under the new record.
    check_out()
    (project / "figures/fig03_paths.png").unlink()
    said = project.snakemake("fig03", *OTHER_H, configfile=None, succeeds=False)
    assert "Give the same command again" in said
    project.snakemake("fig03", *OTHER_H, configfile=None)
    assert contents(project.path) == after


def test_a_shard_of_unknown_settings_is_not_drawn_under_a_new_record(project):
    (project / "mine.yaml").write_text("paths: {paths: 20, model: {hurst: 0.3}}")
    project.snakemake("results/paths.csv", *OTHER_H, configfile=None)
    before = contents(project.path)

    shutil.rmtree(project / ".snakemake")
    (project / "mine.yaml").write_text("paths: {paths: 20, model: {hurst: 0.45}}")
    said = project.snakemake("fig03", *OTHER_H, configfile=None, succeeds=False)
    assert "Give the same command again" in said
    assert contents(project.path) == before

    project.snakemake("fig03", *OTHER_H, configfile=None)
    assert recorded_hurst(project.path) == 0.45
    assert contents(project.path)["results/paths.csv"] != before["results/paths.csv"]


@pytest.mark.parametrize("record", [None, "", "seed: [", "seed: 1"])
def test_a_file_of_unknown_settings_does_not_stay_under_a_new_record(tmp_path, record):
    figure = tmp_path / "results/paths.csv"
    figure.parent.mkdir()
    figure.write_text("old")
    if record is not None:
        (tmp_path / RECORD).write_text(record)
    aside, _ = adopt(tmp_path, SETTINGS, {"paths": [figure]}, [])
    assert not figure.exists()
    assert (aside / "results/paths.csv").read_text() == "old"


def test_a_file_stays_if_its_own_settings_are_the_same(tmp_path):
    adopt(tmp_path, SETTINGS, {}, [])
    table = tmp_path / "results/other_schemes.csv"
    table.write_text("kept")
    outputs, boxes = {"other_schemes": [table]}, SETTINGS["boxes"]
    assert adopt(tmp_path, SETTINGS | {"outdir": "a copy"}, outputs, []) == (None, [])
    (tmp_path / RECORD).unlink()  # As after a kill.
    assert adopt(tmp_path, SETTINGS, outputs, []) == (None, [])
    assert recorded_hurst(tmp_path) == 0.07
    assert adopt(tmp_path, SETTINGS | {"boxes": boxes | {"shown": 9}}, outputs, [table])[1] == []
    assert adopt(tmp_path, SETTINGS | {"boxes": boxes | {"paths": 9}}, outputs, [])[1] == [table]


def test_every_section_that_a_file_of_rules_reads_is_known():
    texts = {path.stem: path.read_text() for path in ROOT.glob("workflow/rules/*.smk")}
    makers = {
        name: rules
        for rules, text in texts.items()
        for outputs in re.findall(r"output:(.*?)log:", text, re.DOTALL)
        for name in re.findall(r'out\("(results/.*?)"', outputs)
    }
    for rules in texts.keys() - {"common", "review"}:
        text = texts[rules]
        sections = set(re.findall(r'(?:section\(|SETTINGS\[)"(\w+)"', text))
        upstream = {makers[name] for name in re.findall(r'out\("(results/.*?)"', text)}
        sections |= {name for name in SETTINGS for other in upstream if reads(other, name)}
        assert [name for name in sections if not reads(rules, name)] == [], rules
