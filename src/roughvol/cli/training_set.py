"""`roughvol training-set`."""

import argparse
import os
import signal
import threading
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from multiprocessing import get_context, parent_process
from pathlib import Path
from typing import Any

from roughvol.cli import arguments, cluster, console
from roughvol.cli.arguments import WHOLE
from roughvol.models.families import DEFAULT_FAMILY, FAMILIES
from roughvol.models.kernels import KERNELS
from roughvol.support.parallel import thread_count
from roughvol.training.making import DEFAULT_PATHS, training_set

DETAILS = """\
The folder gets settings.json and one .npz file for each part, which NumPy opens. After a
kill or a full disk, the same command goes on from the finished parts. The defaults are the
rough Bergomi ranges, strikes and maturities of Horvath, Muguruza and Tomas.

examples:
  roughvol training-set 80000 --out bergomi --seed 1
  roughvol training-set 1e6 --v0-times 0.1 0.3 0.6 0.9 1.2 1.5 1.8 2 --out pieces \\
      --scheduler tcp://127.0.0.1:8786
  roughvol training-set 5000 --family rough-heston --v0 0.01 0.1 --nu 0.1 0.5 \\
      --rho -0.9 -0.3 --hurst 0.05 0.3 --scale-strikes --out heston"""
_STRIKES = [k / 10 for k in range(5, 16)]
_MATURITIES = [0.1, 0.3, 0.6, 0.9, 1.2, 1.5, 1.8, 2.0]
_OF_MORE_COMPONENTS = ("eta3", "eta4", "weight2", "weight3", "trend2", "trend3")


def _parameters() -> list[str]:
    flags = arguments.MODEL_FLAGS | arguments.KERNEL_FLAGS | arguments.MIXTURE_FLAGS
    return [*flags, *_OF_MORE_COMPONENTS, *arguments.further_flags()]


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("surfaces", type=arguments.whole_number, help="how many models to draw")
    parser.add_argument(
        "--out", type=Path, required=True, metavar="FOLDER", help="new, or to resume"
    )
    for name, default, metavar in (
        ("strikes", _STRIKES, "K"),
        ("maturities", _MATURITIES, "YEARS"),
    ):
        text = f"(default: {' '.join(f'{each:g}' for each in default)})"
        parser.add_argument(
            f"--{name}", type=float, nargs="+", default=default, metavar=metavar, help=text
        )
    parser.add_argument(
        "--scale-strikes",
        action="store_true",
        help="at the maturity T, multiply log(K / spot) by sqrt(T)",
    )
    group = parser.add_argument_group(
        "ranges", "Each parameter takes its lowest and highest value, or one fixed value."
    )
    group.add_argument(
        "--family", choices=FAMILIES, default=DEFAULT_FAMILY, help=f"(default: {DEFAULT_FAMILY})"
    )
    group.add_argument("--kernel", choices=KERNELS, help="(default: power)")
    group.add_argument(
        "--v0-times", type=float, nargs="+", metavar="YEARS", help="draw v0 in pieces that end here"
    )
    for name in _parameters():
        ranges = FAMILIES[DEFAULT_FAMILY].usual_ranges.get(name)
        usual = ranges and f"(default for {DEFAULT_FAMILY}: {ranges[0]:g} {ranges[1]:g})"
        group.add_argument(
            f"--{name.replace('_', '-')}", type=float, nargs="+", metavar="X", help=usual
        )
    group = parser.add_argument_group("simulation")
    group.add_argument("--seed", **WHOLE, help="(default: a new one, which the folder records)")
    group.add_argument(
        "--paths", **WHOLE, default=DEFAULT_PATHS, help=f"for each smile (default: {DEFAULT_PATHS})"
    )
    group.add_argument(
        "--threads", **WHOLE, help="the cores to use, each in a process (default: all)"
    )
    group.add_argument("--part-size", **WHOLE, help="surfaces in one file (default: at most 512)")
    cluster.add_scheduler(group)


def run(args: argparse.Namespace) -> None:
    given = {name: values for name in _parameters() if (values := getattr(args, name))}
    ranges: dict[str, Any] = {
        name: values[0] if len(values) == 1 else tuple(values) for name, values in given.items()
    }
    is_usual = args.strikes is _STRIKES  # Those are for a spot of 1.
    with ExitStack() as stack:
        executor = stack.enter_context(cluster.executor_from(args))
        cores = thread_count(args.threads)
        if executor is None and cores > 1:  # Threads would queue for the interpreter's lock.
            executor = stack.enter_context(
                ProcessPoolExecutor(cores, get_context("spawn"), end_with_parent)
            )
        data = training_set(
            args.surfaces,
            [each * args.spot[0] for each in _STRIKES] if is_usual and args.spot else args.strikes,
            args.maturities,
            family=args.family,
            kernel=args.kernel,
            v0_times=args.v0_times,
            scale_strikes=args.scale_strikes,
            paths=args.paths,
            rng=args.seed,
            threads=1,
            out=args.out,
            executor=executor,
            part_size=args.part_size,
            **ranges,
        )
    statuses: Counter[str] = Counter()
    for part in data.each_part("status"):
        statuses.update(each.partition(":")[0] for each in part.ravel().tolist())
    shares = ", ".join(
        f'{number / statuses.total():.1%} "{name}"' for name, number in statuses.most_common()
    )
    surfaces = f"{len(data):,} surface{'s' * (len(data) > 1)}"
    console.say(f"{args.out} has {surfaces}, from the seed {data.settings['seed']}")
    console.say(f"the statuses of their cells are {shares}")


def end_with_parent() -> None:
    """Start a worker that leaves Ctrl-C to the command, and does not outlive it after a kill."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        if parent := parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
