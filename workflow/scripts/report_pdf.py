"""Typeset the report from its sources and the files that it quotes."""

import sys

sys.stderr = open(snakemake.log[0], "w", buffering=1)

from roughvol.study.report.pdf import typeset  # noqa: E402

typeset(snakemake.input.sources, snakemake.input.data, snakemake.output[0])
