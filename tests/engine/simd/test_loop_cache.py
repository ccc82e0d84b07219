"""Loops survive a damaged cache, and say why they cannot run without Numba's compiler."""

import errno
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numba
import pytest

import roughvol
from roughvol.engine.simd.jit import compiled

DAMAGE = {
    "empty": lambda data: b"",
    "cut short": lambda data: data[: len(data) // 2],
    "zeroed": lambda data: bytes(len(data)),
    "another number in the code": lambda data: data.replace(FACTOR, bytes(4)),
}
FACTOR = (123_456_789).to_bytes(4, "little")


def compiles():
    """Call a loop as a new process would, and say whether it had to be compiled."""

    @compiled
    def scaled(x):
        return 123_456_789 * x

    assert scaled(2) == 246_913_578
    return not scaled.stats.cache_hits


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    assert compiles()
    return tmp_path


@pytest.mark.parametrize(
    ("files", "damage"),
    [*(("*.nbc", name) for name in DAMAGE), ("*.nbi", "empty"), ("*.nbi", "cut short")],
)
def test_a_damaged_file_is_compiled_again_once(cache, files, damage):
    (file,) = cache.rglob(files)
    file.write_bytes(DAMAGE[damage](file.read_bytes()))
    assert compiles()
    assert not compiles()


def test_one_signatures_code_is_never_loaded_for_another(tmp_path, monkeypatch):
    """Two processes that compile a signature each can give their files the same number."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))

    def in_a_new_process(x):
        @compiled
        def doubled(x):
            return 2 * x

        return doubled(x), bool(doubled.stats.cache_hits)

    assert [in_a_new_process(x) for x in (1, 1.25)] == [(2, False), (2.5, False)]
    of_integers, of_floats = sorted(tmp_path.rglob("*.nbc"))
    shutil.copy(of_integers, of_floats)
    assert in_a_new_process(1.25) == (2.5, False)
    assert in_a_new_process(1.25) == (2.5, True)


@pytest.mark.parametrize("spoil", [Path.unlink, lambda file: file.write_bytes(b"")])
def test_a_cache_that_cannot_be_mended_is_passed_over(cache, monkeypatch, spoil):
    def full_disk(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    spoil(*cache.rglob("*.nbi"))
    monkeypatch.setattr(os, "replace", full_disk)
    assert compiles()


def test_without_the_compiler_formulas_work_and_a_simulation_says_why_not():
    code = """
import roughvol as rv
print(rv.black_price(1.0, 1.0, 1.0, 0.2))
rv.price(rv.Model(0.04, 1.9, -0.9, 0.07), 1.0, 0.5, steps=8, paths=100, estimator="turbo")
"""
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    done = subprocess.run(
        [sys.executable, "-c", code], env=environment, capture_output=True, text=True
    )
    assert float(done.stdout) == pytest.approx(0.0796557)
    assert "ValueError: cannot simulate while NUMBA_DISABLE_JIT is set" in done.stderr


@pytest.mark.parametrize("gone", ["caching.FunctionCache", "serialize.dumps"])
def test_loops_are_still_cached_if_a_private_name_of_numba_goes(gone, tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    numba.njit(lambda: 0)()  # Numba first loads its own modules, which use these names.
    monkeypatch.delattr(f"numba.core.{gone}")
    monkeypatch.delitem(sys.modules, "roughvol.engine.simd.cache", raising=False)
    assert compiles()
    assert not compiles()


def test_an_edit_in_any_folder_of_the_engine_renames_the_cached_loops(tmp_path):
    package = shutil.copytree(Path(roughvol.__file__).parent, tmp_path / "roughvol")
    code = "from roughvol.engine.black import _fill_black as loop; print(loop.__qualname__)"

    def name():
        return subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path)

    names = [name()]
    for file in ("engine/blocks.py", "engine/heston/ivi.py", "support/status.py"):
        with (package / file).open("a") as edited:
            edited.write("EDITED = 1\n")
        names.append(name())
    assert names[0] != names[1] != names[2] == names[3]
