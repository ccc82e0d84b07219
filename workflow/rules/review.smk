# Commands on the results as they stand. They declare no inputs, so they never simulate.

# Each file under results/ that `verify` reads, with the raw files behind it.
VERIFIED = {file: shards_behind(key) for key, result in RESULTS.items() for file in result.files}
for file in expand("tables/table{number}.{suffix}", number=TABLES, suffix=["tex", "md"]):
    VERIFIED[file] = shards_behind("tables")
VERIFIED["table_scores.csv"] = shards_behind("tables")
VERIFIED["errata.csv"] = shards_behind("sweep")
VERIFIED["claims.csv"] = [path for key in JUDGED for path in shards_behind(key)]


rule verify:
    log:
        out("logs/verify.log"),
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        results=out("results"),
        files=VERIFIED,
        config=SETTINGS,
        root=str(ROOT),
    script:
        "../scripts/verify.py"


rule redraw:
    log:
        out("logs/redraw.log"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=2000,
        runtime=5,
    params:
        steps=[
            (f"plots.{plot.function}", {"data": plotted(name)}, plot.arguments, figure_files(name))
            for name, plot in FIGURES.items()
        ],
        report=lambda w: (
            [str(path) for path in rules.typeset_report.input.sources],
            [str(path) for path in rules.typeset_report.input.data],
            str(rules.typeset_report.output[0]),
        ),
    script:
        "../scripts/redraw.py"
