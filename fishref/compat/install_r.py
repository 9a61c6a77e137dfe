"""Install the R package that matches this fishref: `python -m fishref.compat.install_r`."""

import argparse
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

__all__: list[str] = []

_SOURCE = Path(__file__).parent / "r"


def main() -> None:
    parser = argparse.ArgumentParser(
        prog="python -m fishref.compat.install_r",
        description="Install the R package fishref, set to use this Python. If R lacks "
        "reticulate, that is installed too.",
    )
    parser.add_argument("--library", help="the R library to install into, if not the usual one")
    parser.add_argument(
        "--rscript", default="Rscript", help="R's Rscript, if it is not on the PATH"
    )
    options = parser.parse_args()
    rscript = shutil.which(options.rscript)
    if not rscript:
        sys.exit(f"Cannot find {options.rscript}. Install R, or give its place with --rscript.")
    with tempfile.TemporaryDirectory() as folder:
        package = Path(folder, "fishref")
        # Files are copied without their modes, since an installed fishref may be read-only.
        for file in filter(Path.is_file, _SOURCE.rglob("*")):
            copy = package / file.relative_to(_SOURCE)
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(file, copy)
        (package / "inst").mkdir(exist_ok=True)
        (package / "inst/python-path").write_text(f"{sys.executable}\n", "utf-8")
        command = [rscript, package / "tools/install.R", package]
        if options.library:
            command.append(options.library)
        sys.exit(subprocess.run(command, check=False).returncode)


if __name__ == "__main__":
    main()
