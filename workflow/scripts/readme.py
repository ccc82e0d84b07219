"""Rewrite the parts of the README that quote the results."""

import sys
from pathlib import Path

sys.stderr = open(snakemake.log[0], "w", buffering=1)  # So that a traceback reaches the log.

from roughvol.files.atomic import replacing  # noqa: E402
from roughvol.study.report.readme import refreshed  # noqa: E402
from roughvol.study.report.upgrade import current  # noqa: E402

params = snakemake.params
with current(Path(params.results), Path(params.published)) as results:
    text = refreshed(Path(params.readme).read_text(encoding="utf-8"), results)
with replacing(params.readme) as scratch:
    scratch.write_text(text, encoding="utf-8")
