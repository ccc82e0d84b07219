# The verdicts that rest on assumed settings, under other settings.


rule simulate_sensitivity:
    output:
        out("raw/sensitivity.parquet"),
    log:
        out("logs/simulate/sensitivity.log"),
    priority: LONG
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=15,
    params:
        function="simulate.sensitivity:sensitivity",
        arguments=seeded(
            settings=section("boxes", without=["shown", "maturity"]),
            **section("sensitivity", without=["ranges"]),
        ),
        code=code("simulate.sensitivity", schemes=["hybrid"]),
    script:
        STEP


rule aggregate_sensitivity:
    input:
        raw=out("raw/sensitivity.parquet"),
    output:
        out("results/sensitivity_boxes.csv"),
    log:
        out("logs/aggregate/sensitivity.log"),
    conda:
        ENVIRONMENT
    resources:
        mem_mb=3000,
        runtime=5,
    params:
        function="aggregate.sensitivity:sensitivity",
        arguments=section("boxes", "shown"),
        code=code("aggregate.sensitivity"),
    script:
        STEP


rule check_sensitivity:
    input:
        published=str(PUBLISHED / "claims.csv"),
        sweep=out("results/sweep.parquet"),
        boxes=out("results/box_statistics.csv"),
        other_boxes=out("results/sensitivity_boxes.csv"),
        sizes=out("results/sample_size.csv"),
    output:
        report(out("results/sensitivity.csv"), caption="../report/sensitivity.rst", category=REPORT),
    log:
        out("logs/check/sensitivity.log"),
    conda:
        ENVIRONMENT
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        function="report.sensitivity:sensitivity",
        arguments=section("sensitivity", "ranges") | section("boxes", "batches"),
        code=code("report.sensitivity"),
    script:
        STEP


rule sensitivity:
    input:
        rules.check_sensitivity.output,
        raw_files("sensitivity", "sweep", "boxes", "sample_size"),
