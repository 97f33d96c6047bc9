"""Bring chapters into step from whichever side was edited, run them and store their outputs."""

import argparse
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import nbformat

from book._tools.execution import executed
from book._tools.files import write_whole
from book._tools.pairs import (
    Cell,
    ChapterError,
    Pair,
    Side,
    cells_of,
    chapter_names,
    new_notebook,
    paths,
)


def refresh(root: Path, name: str, keep: Side | None = None, tidy: bool = False) -> None:
    """Both files stay as they are unless the whole chapter runs."""
    pair = Pair.read(root, name)
    cells = pair.cells(keep)
    if tidy:
        cells = _formatted(cells, root)
    notebook = executed(cells, root)

    texts = pair.source_with(cells), nbformat.writes(notebook) + "\n"
    if Pair.read(root, name) != pair:
        raise ChapterError("It was edited while it ran, so nothing was written. Refresh it again.")
    if keep:
        _back_up(root, pair)
    # The source goes first: a stop between the two must not leave a new digest by an old source.
    before = pair.source_text, pair.notebook_text
    for path, old, new in zip(paths(root, name), before, texts, strict=True):
        if new != old:
            write_whole(path, new)


def _formatted(cells: list[Cell], root: Path) -> list[Cell]:
    text = nbformat.writes(new_notebook(cells))
    for job in (["check", "--select=I", "--fix-only"], ["format"]):
        command = [sys.executable, "-m", "ruff", *job, "--stdin-filename=notebooks/chapter.ipynb"]
        run = subprocess.run(command, input=text, capture_output=True, encoding="utf-8", cwd=root)
        if run.returncode:
            raise ChapterError(f"ruff cannot format it: {run.stderr}")
        text = run.stdout
    return cells_of(nbformat.reads(text, as_version=4))


def _back_up(root: Path, pair: Pair) -> None:
    parent = root / "_build" / "replaced"
    parent.mkdir(parents=True, exist_ok=True)
    folder = Path(tempfile.mkdtemp(prefix=f"{pair.name}-", dir=parent))
    texts = pair.source_text, pair.notebook_text
    for path, text in zip(paths(root, pair.name), texts, strict=True):
        if text is not None:
            write_whole(folder / path.name, text)
    print(f"{pair.name}: both files as they were are in {folder}")


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m book._tools.refresh", description=__doc__)
    parser.add_argument(
        "chapters",
        nargs="*",
        help="names, or `all`, to run even if in step; by default, the chapters that were edited",
    )
    parser.add_argument(
        "--keep", choices=["source", "notebook"], help="the side that wins if both were edited"
    )
    parser.add_argument("--format", action="store_true", help="format the code with ruff first")
    parser.add_argument("--root", type=Path, default=Path(), help="the folder that holds book/")
    options = parser.parse_args(arguments)

    known = chapter_names(options.root)
    if not known:
        parser.error(f"{options.root.resolve()} has no chapters in book/; give --root.")
    named = known if options.chapters == ["all"] else [Path(name).stem for name in options.chapters]
    for name in named:
        if name not in known:
            parser.error(f"there is no chapter {name!r}; choose from {', '.join(known)}, or all.")

    failed = []
    for name in named or known:
        start = time.perf_counter()
        try:
            if not named and Pair.read(options.root, name).is_fresh():
                print(f"{name}: in step", flush=True)
                continue
            refresh(options.root, name, options.keep, options.format)
            print(f"{name}: refreshed in {time.perf_counter() - start:.0f} s", flush=True)
        except ChapterError as error:
            print(f"{name}: not refreshed. {error}", file=sys.stderr, flush=True)
            failed.append(name)
    if failed:
        print(f"Not refreshed: {', '.join(failed)}", file=sys.stderr)
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
