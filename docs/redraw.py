"""Redraw the manual's figures by running its examples."""

import contextlib
import re
import shutil
import tempfile
from pathlib import Path

import matplotlib

DOCS = Path(__file__).resolve().parent

if __name__ == "__main__":
    matplotlib.use("agg")
    matplotlib.rcParams.update({"savefig.dpi": 110, "figure.max_open_warning": 0})
    (DOCS / "figures").mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        for page in sorted(DOCS.glob("*.md")):
            code = "\n".join(re.findall(r"(?s)```python\n(.*?)```", page.read_text("utf-8")))
            if "savefig" in code:
                exec(code, {"print": lambda *_: None})
        for picture in Path().glob("*.png"):
            shutil.copy(picture, DOCS / "figures")
