"""Call `params.function` on the input tables and `params.arguments`, and save what it returns."""

import sys

sys.stderr = open(snakemake.log[0], "w", buffering=1)  # So that a traceback reaches the log.

from roughvol.study.steps import run_step  # noqa: E402

arguments = dict(snakemake.params.arguments)
if "threads" in arguments:
    arguments["threads"] = min(arguments["threads"], snakemake.threads)
run_step(snakemake.params.function, dict(snakemake.input.items()), arguments, snakemake.output)
