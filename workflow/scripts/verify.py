"""Name each difference from the committed results, and fail if there is one."""

import sys
from pathlib import Path

from roughvol.study.verify import differences, from_git

SHOWN = 30
params = snakemake.params
lines = differences(Path(params.results), params.names, from_git(params.root))
Path(snakemake.log[0]).write_text("".join(f"{line}\n" for line in lines))
if lines:
    sys.exit("\n".join([*lines[:SHOWN], f"{len(lines)} differences, all in {snakemake.log[0]}"]))
print("The results agree with the committed ones.")
