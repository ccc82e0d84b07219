# From results/ and figures/ to the verdicts, the report and the notebooks.

PUBLISHED = ROOT / "config/published"
NOTEBOOKS = {"tour": [], "sweep": [out("results/sweep.parquet"), out("results/robustness.csv")]}
JUDGED = "tables grid_error runtime boxes bias sample_size sweep".split()
CHECKS = {
    "table_scores": Result(
        ["table_scores.csv"],
        "scores:table_scores",
        {
            "moments": out("results/tables/moments.csv"),
            "published": str(PUBLISHED / "moment-tables.csv"),
        },
        section("tables", "batches", "paths"),
    ),
    "errata": Result(
        ["errata.csv"],
        "errata:evidence",
        {
            "tables": str(PUBLISHED / "moment-tables.csv"),
            "smiles": str(PUBLISHED / "rbergomi-values.csv"),
            "sweep": out("results/sweep.parquet"),
        },
        seeded(**section("grid_error", "paths")),
    ),
    "claims": Result(
        ["claims.csv"],
        "claims:check",
        {
            "published": str(PUBLISHED / "claims.csv"),
            "scores": out("results/table_scores.csv"),
            "grid_error": out("results/grid_error.csv"),
            "runtime": out("results/runtime.csv"),
            "boxes": out("results/box_statistics.csv"),
            "bias": out("results/bias.csv"),
            "sizes": out("results/sample_size.csv"),
            "sweep": out("results/sweep.parquet"),
        },
        {"config": {name: section(name, without=["shard", "shown", "cuts"]) for name in JUDGED}},
    ),
}
QUOTED = "claims errata table_scores box_statistics bias efficiency grid_error robustness".split()
REPORT_FILES = [
    out("paper/report.pdf"),
    *(out(f"raw/notebooks/{name}.done") for name in NOTEBOOKS),
    *(out(f"results/notebooks/{name}.html") for name in NOTEBOOKS),
]

for key, check in CHECKS.items():

    rule:
        name:
            f"check_{key}"
        input:
            **check.inputs,
        output:
            report(
                out(f"results/{check.files[0]}"),
                caption=f"../report/{key}.rst",
                category="Replication report",
            ),
        log:
            out(f"logs/check/{key}.log"),
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            mem_mb=1000,
            runtime=5,
        params:
            function=f"report.{check.function}",
            arguments=check.arguments,
            code=(
                code("report.errata", "estimators.auto", schemes=SCHEMES)
                if key == "errata"
                else code(f"report.{check.function.partition(':')[0]}")
            ),
        script:
            STEP


rule typeset_report:
    input:
        sources=[str(path) for path in sorted(ROOT.glob("paper/*.typ"))],
        data=[
            *(out(f"results/{name}.csv") for name in QUOTED),
            *(figure_files(name)[0] for name in FIGURES),
            out("results/provenance.json"),
        ],
    output:
        report(out("paper/report.pdf"), caption="../report/pdf.rst", category="Replication report"),
    log:
        out("logs/typeset_report.log"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        code=code("report.pdf"),
    script:
        "../scripts/report_pdf.py"


rule run_notebook:
    input:
        source=str(ROOT / "workflow/notebooks/{name}.py"),
        data=lambda w: NOTEBOOKS[w.name],
    output:
        report(
            out("results/notebooks/{name}.html"),
            caption="../report/notebook.rst",
            category="Notebooks",
        ),
        touch(out("raw/notebooks/{name}.done")),  # Not committed, so a fresh clone runs it.
    log:
        out("logs/run_notebook/{name}.log"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        folder=lambda w, output: str(Path(output[0]).parents[2]),
        code=lambda w: (
            code("report.notebook", "pricing", "paths", *PAPER_ESTIMATORS, *AUTO, schemes=SCHEMES)
            if w.name == "tour"
            else code("report.notebook")
        ),
    script:
        "../scripts/run_notebook.py"
