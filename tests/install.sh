#!/bin/sh
# Install the last commit as a wheel and from a git URL, each into an empty environment outside
# the checkout, and price an option there. It downloads the dependencies, so `make test` skips it.
set -eu
root=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
unset PYTHONPATH
git clone --quiet "$root" clone

check() {
    "${PYTHON:-python3}" -m venv "$1"
    "$1/bin/pip" install --quiet --disable-pip-version-check "$2"
    "$1/bin/python" - <<'PYTHON'
import sys
from importlib.util import find_spec
from math import erf, sqrt

import roughvol as rv

assert rv.__file__.startswith(sys.prefix), rv.__file__
assert not [name for name in ("snakemake", "matplotlib", "seaborn") if find_spec(name)]
flat = rv.price(rv.Model(v0=0.04, eta=0, rho=-0.9, hurst=0.07), [1.0], 1.0, rng=1)
assert abs(flat.price[0] - erf(0.1 / sqrt(2))) <= 4 * flat.stderr[0] + 1e-12, flat  # Black-Scholes
PYTHON
    "$1/bin/roughvol" price clone/examples/options.csv \
        --v0 0.055 --eta 1.9 --rho -0.9 --hurst 0.07 --spot 100 --seed 1 >"$1.csv"
    echo "$1: installs and prices"
}

check from-git "git+file://$scratch/clone"
from-git/bin/pip wheel --quiet --disable-pip-version-check --no-deps --wheel-dir dist ./clone
check from-wheel dist/roughvol-*.whl
cmp from-git.csv from-wheel.csv
