"""Draw the figures and typeset the report from the results as they are."""

import sys

sys.stderr = open(snakemake.log[0], "w", buffering=1)  # So that a traceback reaches the log.

from roughvol.study.report.pdf import typeset  # noqa: E402
from roughvol.study.steps import run_step  # noqa: E402

for step in snakemake.params.steps:
    run_step(*step)
typeset(*snakemake.params.report)
