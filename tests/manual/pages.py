"""Plays the samples of a page in order, as its reader would.

A `python` block whose first line is `# name.py` is saved as that file. Other `python` blocks and
the `sh` blocks are run, and an `output` block must match what the block before it printed, where
`...` matches any text. Blocks marked `py`, `bash` or anything else are only shown.

`python tests/manual/pages.py PAGE` prints what each block gives now.
"""

import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

BLOCK = re.compile(r"^```(\w+)\n(.*?)^```", re.S | re.M)
FILE = re.compile(r"# (\w+\.py)\n")
END = "<end of a block>"


def blocks(page):
    found = BLOCK.findall(page.read_text(encoding="utf-8"))
    return [(kind, text) for kind, text in found if kind in ("python", "sh", "output")]


def as_python(kind, text):
    if kind == "sh":
        run = "__import__('subprocess').run({!r}, shell=True, check=True)"
        return "\n".join(map(run.format, text.splitlines()))
    if named := FILE.match(text):
        return f"__import__('pathlib').Path({named[1]!r}).write_text({text!r}, 'utf-8')"
    return text


def play(page, folder):
    """For each block that was played, what it printed and what the page shows for it, if any."""
    script, shown = [], []
    for kind, text in blocks(page):
        if kind == "output":
            shown[-1] = text
        else:
            script += [as_python(kind, text), f"print({END!r})"]
            shown.append(None)
    (folder / "page.py").write_text("\n".join(script), encoding="utf-8")
    path = os.pathsep.join([os.path.dirname(sys.executable), os.environ["PATH"]])
    finished = subprocess.run(
        [sys.executable, "-u", "page.py"],
        cwd=folder,
        env=os.environ | {"PATH": path, "PYTHONUTF8": "1"},
        capture_output=True,
        encoding="utf-8",
        timeout=900,
    )
    assert finished.returncode == 0, finished.stdout + finished.stderr
    return list(zip(finished.stdout.split(END + "\n")[:-1], shown, strict=True))


if __name__ == "__main__":
    kept = Path(tempfile.mkdtemp())
    for printed, _ in play(Path(sys.argv[1]), kept):
        print(printed, end="-" * 40 + "\n")
    print("The page's files are in", kept)
