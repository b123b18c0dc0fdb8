"""`ioh-env table`: a table of ERT or of final values, as Markdown or LaTeX."""

import argparse
from pathlib import Path

from ioh_env.cli._results import add_flags, chosen_results, given_paths

_EXAMPLES = """\
examples:
  ioh-env table results --dimensions 64
  ioh-env table results --measure value --focus mine --out values.tex
"""
_ENDINGS = {".md": "markdown", ".tex": "latex"}


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = _EXAMPLES
    parser.formatter_class = argparse.RawDescriptionHelpFormatter
    add = parser.add_argument
    add("--measure", type=str.lower, choices=("ert", "value"), default="ert", help="default: ert")
    add("--out", metavar="FILE", help="a file that ends in .md or .tex (default: print the table)")
    add(
        "--format", type=str.lower, choices=_ENDINGS.values(), help="default: markdown, or by --out"
    )
    add_flags(parser, "for the ERT, of which the hardest counts (default: the best value found)")


def execute(arguments: argparse.Namespace) -> int:
    from ioh_env.report import table

    out, format = arguments.out and Path(arguments.out).expanduser(), arguments.format
    if out:
        # No other ending is written, so a slip cannot replace a file of results.
        if out.suffix.lower() not in _ENDINGS:
            raise ValueError(f"--out must end in .md or .tex, such as {out.stem or 'table'}.tex")
        format = format or _ENDINGS[out.suffix.lower()]
    results, targets, focus = chosen_results(given_paths(arguments), arguments)
    options = {"format": format or "markdown", "targets": targets, "focus": focus}
    text = table(results, arguments.measure, **options)
    if out:
        out.parent.mkdir(parents=True, exist_ok=True)
        out.write_text(text, "utf-8")
    print(f"Wrote {out}" if out else text)
    return 0
