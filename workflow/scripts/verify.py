"""Name each difference from the committed results, and fail if there is one."""

import sys
from pathlib import Path

from roughvol.study.verify.runs import compare

SHOWN = 30
params, log = snakemake.params, Path(snakemake.log[0])
sys.stderr = log.open("w", buffering=1)  # So that a traceback reaches the log.

try:
    found = compare(Path(params.results), Path(params.root), params.files, params.config)
except ValueError as error:
    print(error)
    sys.exit(str(error))
print(*found.summary, *found.differences, sep="\n", file=sys.stderr)
print(*found.summary, *found.differences[:SHOWN], sep="\n")
print(f"Differences: {len(found.differences):,}. The whole list is in {log}.")
sys.exit(bool(found.differences))
