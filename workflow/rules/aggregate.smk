# From raw/ to results/: the numbers behind each table and figure.

Result = namedtuple("Result", "files function inputs arguments", defaults=[{}])

RESULTS = {
    "tables": Result(
        ["tables/moments.csv"],
        "tables:moment_errors",
        {
            "raw": expand(
                out("raw/tables/{scheme}_{hurst}_{steps}.parquet"),
                scheme=SETTINGS["tables"]["schemes"],
                hurst=SETTINGS["tables"]["hursts"],
                steps=[grid["steps"] for grid in SETTINGS["tables"]["grids"]],
            )
        },
        section("tables", "paths"),
    ),
    "moments": Result(
        ["moments_over_time.parquet"], "prices:gather", {"raw": out("raw/moments.parquet")}
    ),
    "runtime": Result(
        ["runtime.csv"],
        "prices:gather",
        {"raw": expand(out("raw/runtime/{hurst}.parquet"), hurst=SETTINGS["runtime"]["hursts"])},
    ),
    "paths": Result(["paths.csv"], "prices:gather", {"raw": out("raw/paths.parquet")}),
    "boxes": Result(
        ["boxes.csv", "box_statistics.csv"],
        "prices:boxes",
        {"raw": out("raw/boxes.parquet")},
        section("boxes", "shown"),
    ),
    "sweep": Result(["sweep.parquet"], "prices:cell_statistics", {"raw": shards("sweep")}),
    "sample_size": Result(
        ["sample_size.csv"], "prices:gather", {"raw": out("raw/sample_size.parquet")}
    ),
    "auto": Result(
        ["auto_sweep.parquet", "robustness.csv"],
        "extras:auto_sweep",
        {"raw": shards("auto"), "paper": shards("sweep"), "references": shards("references")},
    ),
    "turbo_failure": Result(
        ["turbo_failure.parquet"], "extras:turbo_failure", {"raw": out("raw/turbo_parts.parquet")}
    ),
    "bias": Result(["bias.csv"], "extras:bias", {"raw": out("raw/bias.parquet")}),
    "efficiency": Result(
        ["efficiency.csv"],
        "extras:efficiency",
        {"raw": out("raw/efficiency.parquet")},
        section("efficiency", "smiles", "published_paths"),
    ),
    "grid_error": Result(
        ["grid_error.csv"],
        "extras:grid_error",
        {
            "raw": expand(
                out("raw/smiles/{scheme}.parquet"), scheme=SETTINGS["grid_error"]["schemes"]
            ),
            "reference": out("raw/smiles/reference.parquet"),
        },
    ),
}

for key, result in RESULTS.items():

    rule:
        name:
            f"aggregate_{key}"
        input:
            **result.inputs,
        output:
            [out(f"results/{file}") for file in result.files],
        log:
            out(f"logs/aggregate/{key}.log"),
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            mem_mb=3000,
            runtime=5,
        params:
            function=f"aggregate.{result.function}",
            arguments=result.arguments,
            code=code(f"aggregate.{result.function.partition(':')[0]}"),
        script:
            STEP


TABLES = dict(enumerate(SETTINGS["tables"]["grids"], 1))


rule typeset_table:
    input:
        data=out("results/tables/moments.csv"),
    output:
        table_files("{number}")[0],
        report(table_files("{number}")[1], caption="../report/table.rst", category="Tables"),
    log:
        out("logs/typeset_table/{number}.log"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=500,
        runtime=5,
    params:
        function="aggregate.tables:typeset",
        arguments=lambda w: {"steps": TABLES[int(w.number)]["steps"]},
        code=code("aggregate.tables"),
    script:
        STEP


rule provenance:
    input:
        [path for result in RESULTS for path in shards_behind(result)],
    output:
        out("results/provenance.json"),
        out("results/config.yaml"),
    log:
        out("logs/provenance.log"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=500,
        runtime=5,
    params:
        function="provenance:record",
        arguments={"config": SETTINGS, "root": str(ROOT)},
        code=code("provenance"),
    script:
        STEP
