"""Which source files a step runs, so that an edit reruns those steps and no others."""

import ast
import hashlib
from functools import cache
from pathlib import Path

_PACKAGE = Path(__file__).parents[1]


def fingerprint(*modules: str) -> str:
    """A hash of these modules of `roughvol`, and of those that they import at their top level.

    An `__init__` counts, but what it imports does not: the registries there import every scheme
    and estimator, so a step names the ones that it uses. Comments and layout do not count.
    """
    pending, files = [f"roughvol.{module}" for module in modules], set()
    while pending:
        file = _find(pending.pop())
        if file is not None and file not in files:
            files.add(file)
            if file.name != "__init__.py":
                pending += _imports(file)
    files.discard(_PACKAGE / "__init__.py")
    code = "".join(map(_code, sorted(files)))
    return hashlib.sha256(code.encode()).hexdigest()[:16]


@cache
def _find(module: str) -> Path | None:
    top, *parts = module.split(".")
    base = _PACKAGE.joinpath(*parts)
    candidates = (base / "__init__.py", base.with_suffix(".py")) if top == "roughvol" else ()
    return next((path for path in candidates if path.is_file()), None)


@cache
def _parse(file: Path) -> ast.Module:
    return ast.parse(file.read_bytes())


@cache
def _code(file: Path) -> str:
    return ast.unparse(_parse(file))


def _imports(file: Path) -> list[str]:
    modules = []
    for node in _parse(file).body:
        if isinstance(node, ast.ImportFrom) and node.module:
            modules += [node.module, *(f"{node.module}.{alias.name}" for alias in node.names)]
    return modules
