"""Run the tutorials of docs/tutorials in a Jupyter kernel, for the manual and for the tests."""

import shutil
import tempfile
from pathlib import Path

import jupytext
from nbclient import NotebookClient
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell
from traitlets.config import Config

ROOT = Path(__file__).parents[1]
TUTORIALS = ROOT / "docs" / "tutorials"

# What a quick run puts in place of the sizes in each tutorial's cell tagged `parameters`.
SMALL = {
    "first-paths": {"PATHS": 4096},
    "chain-to-book": {"FIT_PATHS": 8192, "PATHS": 8192},
    "training-a-network": {"SURFACES": 128, "ITERATIONS": 600},
    "hedging-paths": {"PATHS": 8000},
    "early-exercise": {"PATHS": 1024},
    "hurst-from-prices": {"DAYS": 1500},
}

# Before the first cell. A warning would otherwise show only the first time that it is raised.
_SETUP = "import warnings; warnings.simplefilter('always', UserWarning)"


def executed(path: Path, small: bool, check: str = "") -> NotebookNode:
    """The tutorial with its outputs, from a run in a scratch folder that has a copy of examples/.

    An error in a cell is raised. So is a warning, unless the cell is tagged `warns`, and then it
    must warn. `check` is code that runs after the last cell, and is left out of the result.
    """
    notebook = jupytext.read(path)
    cells = list(notebook.cells)
    sizes = [cell for cell in cells if "parameters" in cell.metadata.get("tags", [])]
    if len(sizes) != 1:
        raise ValueError(f"{path.name} needs one cell tagged `parameters`, and has {len(sizes)}")
    if small:
        sizes[0].source = _resized(sizes[0].source, SMALL[path.stem])
    notebook.cells = [new_code_cell(_SETUP), *cells, new_code_cell(check)]
    with tempfile.TemporaryDirectory() as folder:
        shutil.copytree(ROOT / "examples", Path(folder, "examples"))
        resources = {"metadata": {"path": folder}}
        # The kernel listens on sockets in the folder, and opens no port.
        config = Config(KernelManager={"transport": "ipc", "ip": str(Path(folder, "kernel"))})
        NotebookClient(
            notebook, kernel_name="python3", resources=resources, config=config, record_timing=False
        ).execute()
    notebook.cells = cells
    for cell in cells:
        if cell.cell_type == "code":
            _check_warnings(cell, path)
    return notebook


def _resized(source: str, sizes: dict[str, int]) -> str:
    defined: dict[str, object] = {}
    exec(source, {}, defined)
    if unknown := sizes.keys() - defined.keys():
        raise ValueError(f"the cell of sizes does not set {', '.join(sorted(unknown))}")
    return "\n".join(f"{name} = {value!r}" for name, value in (defined | sizes).items())


def _check_warnings(cell: NotebookNode, path: Path) -> None:
    """Keep only the warnings of a cell's stderr, which also has progress bars and notices."""
    stderr = [output for output in cell.outputs if output.get("name") == "stderr"]
    warned = [output for output in stderr if "Warning: " in output.text]
    if bool(warned) != ("warns" in cell.metadata.get("tags", [])):
        found = "".join(output.text for output in warned) or "no warning, though tagged `warns`"
        raise RuntimeError(f"{path.name}, in the cell\n\n{cell.source}\n\ngave {found}")
    cell.outputs = [output for output in cell.outputs if output not in stderr or output in warned]
