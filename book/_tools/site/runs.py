"""Runs of chapters with every explorer frame, reused until something that they rest on changes."""

import hashlib
import time
from importlib import metadata
from pathlib import Path
from typing import Any

import nbformat
from sphinx.util import logging

import ddtasep_lib
from book._tools.execution import executed
from book._tools.files import write_whole
from book._tools.pairs import Cell, code_cells, digest, new_notebook
from ddtasep_lib.display.explorer import FRAMES_VARIABLE

logger = logging.getLogger(__name__)


def run_with_frames(root: Path, name: str, cells: list[Cell], folder: Path) -> Any:
    code = [cell for cell in cells if cell.kind == "code"]
    path = folder / name / f"{digest([[cell.source for cell in code], _inputs(root)])}.ipynb"
    if not path.exists():
        start = time.perf_counter()
        text = nbformat.writes(executed(code, root, {FRAMES_VARIABLE: "1"}))
        for outdated in path.parent.glob("*.ipynb"):
            outdated.unlink()
        write_whole(path, text)
        logger.info("%s ran in %.0f s", name, time.perf_counter() - start)

    notebook, run = new_notebook(cells), nbformat.read(path, as_version=4)
    for cell, result in zip(code_cells(notebook), run.cells, strict=True):
        cell.execution_count, cell.outputs = result.execution_count, result.outputs
    return notebook


def _inputs(root: Path) -> list[str]:
    """All that decides a chapter's outputs besides its code: library, tools, data and packages."""
    folders = [
        Path(ddtasep_lib.__file__).parent,
        Path(__file__).parents[1],
        root / "book" / "data",
        root / "notebooks",
    ]
    files = [
        f"{path.relative_to(folder)} {hashlib.sha256(path.read_bytes()).hexdigest()}"
        for folder in folders
        for path in sorted(folder.rglob("*"))
        if path.is_file()
        and path.suffix != ".ipynb"
        and not any(
            part.startswith((".", "__pycache__")) for part in path.relative_to(folder).parts
        )
    ]
    packages = {f"{package.name} {package.version}" for package in metadata.distributions()}
    return files + sorted(packages)
