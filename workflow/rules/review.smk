# Commands on the results as they stand. They declare no inputs, so they never simulate.


rule verify:
    log:
        out("logs/verify.log"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        results=out("results"),
        names=[file for result in RESULTS.values() for file in result.files],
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
