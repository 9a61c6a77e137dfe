"""The one file that a folder stands for, if it is not a folder of tables."""

from pathlib import Path

from fishref._data.columns import listed
from fishref.errors import FishrefError
from fishref.io.assessments.any_output import is_text_output
from fishref.io.assessments.folders import entries_in, usual_tables_in
from fishref.io.assessments.lowestoft_index import is_index
from fishref.io.assessments.unread import refusal_of
from fishref.io.tables.r_files import is_r_file

# No history can be made without these.
_NEEDED = {"natural_mortality", "weight"}


def file_for(folder: Path) -> Path:
    """An assessment's output or a Lowestoft index in the folder, or else the folder itself."""
    for file in sorted(folder.iterdir()):
        if file.name.lower() in ("report.sso", "report.sso.gz") and file.is_file():
            return file
    tables = usual_tables_in(folder)
    if tables >= _NEEDED:
        return folder

    files = [entry for entry in entries_in(folder) if entry.is_file()]
    found = [file for file in files if is_text_output(file) or _is_sound_index(file)]
    if not found and not tables:
        found = [file for file in (*files, folder / ".RData") if is_r_file(file)]
    read = [file for file in found if refusal_of(file) is None]
    if len(read) == 1:
        return read[0]
    if tables:
        return folder
    if read:
        names = listed((file.relative_to(folder) for file in read), 10)
        raise FishrefError(f"{folder} holds {names}. Name the file to read.")
    for file in files:
        if refusal := refusal_of(file):
            raise refusal
    held = f" Name one of its files: {listed((x.name for x in files), 10)}." if files else ""
    raise FishrefError(
        f"{folder} has no assessment's output, and none of the usual files, such as natmort.csv "
        f"or nm.dat.{held}"
    )


def _is_sound_index(file: Path) -> bool:
    try:
        return is_index(file)
    except FishrefError:
        return False
