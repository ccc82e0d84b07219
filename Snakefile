# Reproduces Matas and Pospíšil (2022). docs/reproducing.md lists the targets and outputs.


include: "workflow/rules/common.smk"
include: "workflow/rules/simulate.smk"
include: "workflow/rules/aggregate.smk"
include: "workflow/rules/plot.smk"
include: "workflow/rules/review.smk"


# table1, fig02, extra_bias, ...: each builds one deliverable.
TARGETS = {f"table{n}": table_files(n) + shards_behind("tables") for n in TABLES}
for figure, drawn in FIGURES.items():
    target = figure[:5] if figure.startswith("fig") else figure
    TARGETS[target] = figure_files(figure) + shards_behind(drawn.result)

for target, files in TARGETS.items():

    rule:
        name:
            target
        input:
            files,


rule all:
    default_target: True
    input:
        *TARGETS.values(),
        rules.provenance.output,
