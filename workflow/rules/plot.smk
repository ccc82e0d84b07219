# From results/ to figures/.

Plot = namedtuple("Plot", "result function arguments", defaults=[{}])

FIGURES = {
    "fig01_moments": Plot("moments", "paths:moments", {"sample": "few"}),
    "fig02_runtime": Plot("runtime", "runtime:runtime", section("runtime", "cuts")),
    "fig03_paths": Plot("paths", "paths:model_paths"),
    "fig04_turbo": Plot("boxes", "boxes:boxes", {"case": "benign", "estimator": "turbo"}),
    "fig05_turbo_failure": Plot("boxes", "boxes:boxes", {"case": "failing", "estimator": "turbo"}),
    "fig10_modified_turbo": Plot(
        "boxes", "boxes:boxes", {"case": "failing", "estimator": "modified-turbo"}
    ),
    "fig12_moments": Plot("moments", "paths:moments", {"sample": "many"}),
    "extra_sample_size": Plot("sample_size", "extras:sample_size"),
    "extra_turbo_failure": Plot("turbo_failure", "extras:turbo_failure"),
    "extra_bias": Plot("bias", "extras:bias"),
    "extra_efficiency": Plot("efficiency", "extras:efficiency"),
    "extra_grid_error": Plot("grid_error", "extras:grid_error"),
}
for figure, source, estimator, statistic in [
    ("fig06_variance_reduction", "sweep", "turbo", "variance_factor"),
    ("fig07_variation_standard", "sweep", "standard", "variation"),
    ("fig08_variation_turbo", "sweep", "turbo", "variation"),
    ("fig09_relative_error", "sweep", "turbo", "relative_error"),
    ("fig11_variation_modified", "sweep", "modified-turbo", "variation"),
    ("extra_variance_reduction_auto", "auto", "auto", "variance_factor"),
    ("extra_variation_auto", "auto", "auto", "variation"),
]:
    FIGURES[figure] = Plot(
        source, "facets:facets", {"estimator": estimator, "statistic": statistic}
    )

for figure, drawn in FIGURES.items():

    rule:
        name:
            f"plot_{figure}"
        input:
            data=plotted(figure),
        output:
            figure_files(figure)[0],
            report(
                figure_files(figure)[1],
                caption=f"../report/{figure}.rst",
                category="Our figures" if figure.startswith("extra") else "The paper's figures",
            ),
        log:
            out(f"logs/plot/{figure}.log"),
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            mem_mb=1000,
            runtime=5,
        params:
            function=f"plots.{drawn.function}",
            arguments=drawn.arguments,
            code=code(f"plots.{drawn.function.partition(':')[0]}"),
        script:
            STEP
