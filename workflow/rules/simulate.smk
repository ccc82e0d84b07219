# Simulations. They write to raw/, which is not committed.

METHODS = ["cholesky", "hybrid", "rdonsker", "hybrid-looped", "rdonsker-looped"]
SWEEP = section("sweep", without=["draws", "shard"])
REFERENCES = section("sweep", without=["draws", "shard", "batches", "paths"])
BOXES = section("boxes", without=["shown"])
FAILING = section("boxes", without=["shown", "benign"])
EFFICIENCY = section("efficiency", without=["published_paths"])
EFFICIENCY["smiles"] = [{key: s[key] for key in ("rho", "strikes")} for s in EFFICIENCY["smiles"]]


rule time_paths:
    output:
        out("raw/runtime/{hurst}.parquet"),
    log:
        out("logs/time_paths/{hurst}.log"),
    conda:
        ENVIRONMENT
    threads: workflow.cores  # All of them, so that no other job runs beside it.
    resources:
        mem_mb=3000,
        runtime=30,
    params:
        function="simulate.runtime:runtimes",
        arguments=lambda w: seeded(
            methods=METHODS,
            hurst=float(w.hurst),
            **section("runtime", "steps", "paths", "threads"),
        ),
        code=code("simulate.runtime", schemes=[name.removesuffix("-looped") for name in METHODS]),
    script:
        STEP


rule time_estimators:
    output:
        out("raw/efficiency.parquet"),
    log:
        out("logs/time_estimators.log"),
    conda:
        ENVIRONMENT
    threads: workflow.cores
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        function="simulate.extras:efficiency",
        arguments=seeded(settings=EFFICIENCY),
        code=code("simulate.extras", *PAPER_ESTIMATORS, "estimators.auto", schemes=["hybrid"]),
    script:
        STEP


rule simulate_tables:
    output:
        out("raw/tables/{scheme}_{hurst}_{steps}.parquet"),
    log:
        out("logs/simulate_tables/{scheme}_{hurst}_{steps}.log"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=2000,
        runtime=15,
    params:
        function="simulate.volterra:end_moments",
        arguments=table_arguments,
        code=lambda w: code("simulate.volterra", schemes=[w.scheme]),
    script:
        STEP


rule simulate_smiles:
    output:
        out("raw/smiles/{scheme}.parquet"),
    log:
        out("logs/simulate_smiles/{scheme}.log"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
        runtime=15,
    params:
        function="simulate.extras:smiles",
        arguments=smile_arguments,
        code=lambda w: code(
            "simulate.extras", "estimators.auto", schemes=[smile_arguments(w)["scheme"]]
        ),
    script:
        STEP


AUTO = ["estimators.auto"]

# The other simulations differ only in these: the file under raw/, the function, its arguments,
# its scheme, and the estimators that it asks for by name.
SIMULATIONS = [
    ("moments", "paths:moments_over_time", {"settings": section("moments")}, "hybrid", []),
    ("paths", "paths:model_paths", {"settings": section("paths")}, "cholesky", []),
    ("boxes", "turbo:boxes", {"settings": BOXES}, "hybrid", []),
    ("turbo_parts", "turbo:turbo_parts", {"settings": FAILING}, "hybrid", []),
    ("sample_size", "turbo:sample_size", {"settings": section("sample_size")}, "hybrid", []),
    ("bias", "extras:bias", {"settings": section("bias")}, "hybrid", [*AUTO, *PAPER_ESTIMATORS]),
    ("sweep/{start}-{stop}", "turbo:sweep", {"settings": SWEEP}, "hybrid", []),
    ("auto/{start}-{stop}", "extras:auto_sweep", {"settings": SWEEP}, "hybrid", AUTO),
    (
        "references/{start}-{stop}",
        "extras:references",
        {"settings": REFERENCES, **section("reference")},
        "hybrid",
        [*AUTO, "estimators.classic"],
    ),
]

for stem, function, arguments, scheme, estimators in SIMULATIONS:

    rule:
        name:
            f"simulate_{stem.partition('/')[0]}"
        output:
            out(f"raw/{stem}.parquet"),
        log:
            out(f"logs/simulate/{stem}.log"),
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            mem_mb=1000,
            runtime=15,
        params:
            function=f"simulate.{function}",
            arguments=with_draws(seeded(**arguments)),
            code=code(f"simulate.{function.partition(':')[0]}", *estimators, schemes=[scheme]),
        script:
            STEP
