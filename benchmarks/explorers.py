"""The slowest warm slider move of each explorer: `python benchmarks/explorers.py [chapter ...]`.

A move is timed from the call of the chapter's function to the finished PNG, after the whole chapter
has run, as in JupyterLab. The sweep cache starts empty.
"""

import argparse
import json
import os
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT))

from book._tools.execution import executed  # noqa: E402
from book._tools.pairs import Cell, ChapterError, Pair, chapter_names  # noqa: E402

TARGET_SECONDS = 0.5

# The chapter's last cell. Live widgets keep their explorers in memory.
TIME_EVERY_MOVE = """
def _time_every_move():
    import gc, json, time
    from ddtasep_lib.display.explorer import Explorer

    def timed(explorer, positions):
        start = time.perf_counter()
        explorer.frame(positions)
        seconds = time.perf_counter() - start
        sliders = zip(explorer.sliders.items(), positions)
        return seconds, " ".join(f"{name}={slider.texts[i]}" for (name, slider), i in sliders)

    print(json.dumps([
        (explorer.draw.__name__, sorted(timed(explorer, at) for at in explorer.settings()))
        for explorer in gc.get_objects() if type(explorer) is Explorer
    ]))

_time_every_move()
"""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("chapters", nargs="*", help="by default, all")
    parser.add_argument("--root", type=Path, default=ROOT, help="the folder that holds book/")
    options = parser.parse_args()
    known = chapter_names(options.root)
    for name in options.chapters:
        if name not in known:
            parser.error(f"there is no chapter {name!r}; choose from {', '.join(known)}.")

    print(f"{'explorer':40} frames  median  slowest  at")
    for name in options.chapters or known:
        cells = Pair.read(options.root, name).cells()
        if not any(cell.kind == "code" and "explore(" in cell.source for cell in cells):
            continue
        notebook = executed([*cells, Cell("code", TIME_EVERY_MOVE, ())], options.root)
        for function, moves in json.loads(notebook.cells[-1].outputs[-1].text.splitlines()[-1]):
            median, (slowest, setting) = moves[len(moves) // 2][0], moves[-1]
            verdict = f"  OVER {TARGET_SECONDS} s" if slowest > TARGET_SECONDS else ""
            print(
                f"{f'{name}: {function}':40} {len(moves):6} {median:5.2f} s {slowest:6.2f} s  "
                f"{setting}{verdict}",
                flush=True,
            )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as cache:
        os.environ["DDTASEP_CACHE_DIR"] = cache
        try:
            main()
        except ChapterError as error:
            sys.exit(str(error))
