"""Files that `load` has no reader for. Any of them may hold runs, unless it is plainly not data."""

import posixpath
import re

_NOT_DATA = re.compile(
    r"\.(py[ci]?|ipynb|r|rmd|m|jl|java|class|jar|[ch](pp)?|cc|rs|js|css|sh|bat|ps1|slurm|sbatch"
    r"|o|so|dll|exe|nb[ci]|md|rst|tex|bib|html?|pdf|docx?|pptx?|png|jpe?g|gif|svg|eps|mp4"
    r"|toml|ya?ml|ini|cfg|lock)$"
    r"|^(readme|licen[cs]e|copying|notice|citation|requirements|makefile|dockerfile|thumbs)\b"
)
_ARCHIVES = (".7z", ".rar")


def why_skipped(name: str) -> str | None:
    filename = posixpath.basename(name).lower()
    if _NOT_DATA.search(filename):
        return None
    if filename.endswith(_ARCHIVES):
        return "skipped, as only zip and tar archives are opened; unpack it and load the folder"
    if filename.endswith((".txt", ".log", ".out", ".tab")) or "." not in filename:
        return "skipped; if it is a table of runs, pass the file itself or name it .csv"
    return "skipped, as its format is not read; if it holds runs, save them as CSV or .xlsx"
