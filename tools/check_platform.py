"""Stop before installing where the pins have no wheels. Any Python 3 must be able to run this."""

import os
import platform
import shutil
import sys
import sysconfig

OTHER_PYTHON = "Name a Python from 3.11 to 3.13, as in `make PYTHON=python3.13`."
CONDA = "Try a conda environment from environment.yml, and run Snakemake in it."


def obstacle() -> str:
    """Why requirements.txt cannot be installed here, or nothing."""
    python, system, machine = sys.version_info[:2], platform.system(), platform.machine()
    if (system, machine) == ("Darwin", "x86_64"):
        return (
            "Numba has no wheels for Intel Macs. On Apple silicon, use a Python built for arm64. "
            + CONDA
        )
    if system not in ("Linux", "Darwin") or machine not in ("x86_64", "aarch64", "arm64"):
        return "it needs Linux or macOS on x86-64 or ARM64. On Windows, use WSL."
    if system == "Linux" and not _has_recent_glibc():
        return "the pinned wheels need glibc 2.28 or later. " + CONDA
    if python < (3, 11):
        return "roughvol needs Python 3.11 or later. " + OTHER_PYTHON
    if python > (3, 14):
        return "the pinned packages have no wheels for Python 3.15 or later. " + OTHER_PYTHON
    if python == (3, 14) and not _can_compile():
        return (
            "on Python 3.14, Snakemake's `immutables` has no wheel, and needs a C compiler and "
            "Python's headers. " + OTHER_PYTHON
        )
    return ""


def _has_recent_glibc() -> bool:
    name, version = platform.libc_ver()
    return name == "glibc" and [int(part) for part in version.split(".")[:2]] >= [2, 28]


def _can_compile() -> bool:
    compiler = os.environ.get("CC") or sysconfig.get_config_var("CC") or "cc"
    headers = os.path.join(sysconfig.get_path("include"), "Python.h")
    return bool(shutil.which(compiler.split()[0])) and os.path.exists(headers)


if __name__ == "__main__" and obstacle():
    sys.exit("Cannot install with Python " + platform.python_version() + " here: " + obstacle())
