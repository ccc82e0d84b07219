"""The notice that a command is compiling."""

import sys

import numba
import pytest

from roughvol.cli.main import main


@pytest.mark.parametrize(
    ("terminal", "compiles", "notices"), [(True, 2, 1), (True, 0, 0), (False, 2, 0)]
)
def test_a_terminal_is_told_once(terminal, compiles, notices, monkeypatch, capsys):
    def run(args):
        for _ in range(compiles):
            numba.njit(lambda: 0)()

    monkeypatch.setattr("roughvol.cli.price.run", run)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: terminal)
    assert main(["price", "options.csv"]) == 0
    assert capsys.readouterr().err.count("compiling") == notices
