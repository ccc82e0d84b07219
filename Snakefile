# Reproduces Matas and Pospíšil (2022). docs/reference/workflow.md lists the targets and outputs.


include: "workflow/rules/packages.smk"
include: "workflow/rules/common.smk"
# The paper's experiments. Each file simulates, aggregates and plots one.
include: "workflow/rules/tables.smk"
include: "workflow/rules/moments.smk"
include: "workflow/rules/runtime.smk"
include: "workflow/rules/paths.smk"
include: "workflow/rules/boxes.smk"
include: "workflow/rules/sweep.smk"
include: "workflow/rules/sample_size.smk"
# Ours.
include: "workflow/rules/turbo_failure.smk"
include: "workflow/rules/bias.smk"
include: "workflow/rules/auto_sweep.smk"
include: "workflow/rules/efficiency.smk"
include: "workflow/rules/grid_error.smk"
include: "workflow/rules/other_schemes.smk"
include: "workflow/rules/other_methods.smk"
include: "workflow/rules/other_models.smk"
# What draws on all of them.
include: "workflow/rules/sensitivity.smk"
include: "workflow/rules/report.smk"
include: "workflow/rules/review.smk"
include: "workflow/rules/former_names.smk"


# All of the paper's tables and figures but Figure 2.
rule untimed:
    input:
        [target.input for target in rules_named("table", "fig") if target.name != "fig02"],


rule report_pdf:
    input:
        rules.typeset_report.output,
        raw_files(),


rule all:
    default_target: True
    input:
        [target.input for target in rules_named("table", "fig", "extra_")],
        rules.provenance.output,
        rules.report_pdf.input,
        expand(rules.run_notebook.output, name=NOTEBOOKS),
