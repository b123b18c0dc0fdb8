"""A table as LaTeX or Markdown, in which names stay text."""

import re
import unicodedata
from typing import NamedTuple


class Cell(NamedTuple):
    text: str
    small: str = ""  # under the text, or after it
    bold: bool = False


class Table(NamedTuple):
    caption: str
    header: list[str]
    rows: list[list[Cell]]


def markdown(tables: list[Table]) -> str:
    def text(plain: str) -> str:
        return re.sub(r"[\\`*_\[\]<>|&~$#]", r"\\\g<0>", " ".join(plain.split()))

    def cell(each: Cell) -> str:
        main = f"**{text(each.text)}**" if each.bold else text(each.text)
        return f"{main} {text(each.small)}".strip()

    blocks = []
    for caption, header, rows in tables:
        rule = ["---", *["--:"] * (len(header) - 1)]
        lines = [map(text, header), rule, *(map(cell, row) for row in rows)]
        blocks += [text(caption), "\n".join(f"| {' | '.join(line)} |" for line in lines)]
    return "\n\n".join(blocks) + "\n"


_OPENING = r"""% Compile this file by itself, or \input it. It needs no packages.
\def\iohenvend{\end{document}}
\expandafter\ifx\csname @nodocument\endcsname\relax\def\iohenvend{}\def\iohenvbegin{}%
\else\def\iohenvbegin{\documentclass{article}\begin{document}}\fi\iohenvbegin
"""
# What fits on a page of the class "article", in points and in rows of two lines.
_WIDTH, _HEIGHT, _PADDING = 345, 24, 8
_MOST_WAITING = 12  # LaTeX gives up on a long queue of floats
_SYMBOLS = {
    **{mark: "\\" + mark for mark in "&%$#_{}"},
    **{mark: f"${mark}$" for mark in "<>|"},
    "\\": r"$\backslash$",
    "~": r"$\sim$",
    "^": r"\^{}",
    '"': "''",
    "`": r"\`{}",
    "[": "{[}",
    "*": "{*}",
    "–": "--",
    "−": "$-$",
    "∞": r"$\infty$",
    "±": r"$\pm$",
    "†": r"$\dagger$",
    "×": r"$\times$",
    "·": r"$\cdot$",
    "²": "$^2$",
    "µ": r"$\mu$",
    "ß": r"\ss{}",
    "ø": r"\o{}",
    "ł": r"\l{}",
    "æ": r"\ae{}",
    "’": "'",
    "ο": "$o$",
}
_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0308\u030a\u030c\u0327", "`'^~\"rvc", strict=True))


def latex(tables: list[Table]) -> str:
    floats = [
        _float(table, columns, start)
        for table in tables
        for columns in _column_groups(table)
        for start in range(0, len(table.rows), _HEIGHT)
    ]
    for place in range(_MOST_WAITING, len(floats), _MOST_WAITING):
        floats[place] = "\\clearpage\n" + floats[place]
    return "\n".join([_OPENING, *floats, "\\iohenvend\n"])


def _lines(cell: Cell) -> tuple[str, str]:
    """A share of the runs stands beside the figure, which is shorter than its spread."""
    spread, _, share = cell.small.rpartition(" ")
    return (f"({share}) {cell.text}", spread) if "/" in share else (cell.text, cell.small)


def _width(cell: Cell) -> float:
    """A little more than the cell takes, in points."""

    def of_letter(letter: str) -> float:
        if _character(letter).startswith("(U+"):
            return 40
        is_plain = (
            letter.isascii() and (letter.islower() or letter.isdigit()) and letter not in "mw"
        )
        return 3.1 if letter in " .,-()iljt" else 4.3 if is_plain or letter in "/–†*" else 6.8

    upper, lower = (sum(map(of_letter, line)) for line in _lines(cell))
    return max(upper * (1.12 if cell.bold else 1), lower)


def _column_groups(table: Table) -> list[list[int]]:
    """The agents' columns, in the fewest even groups that each fit beside the first column."""
    columns = zip(map(Cell, table.header), *table.rows, strict=True)
    widths = [_PADDING + max(map(_width, column)) for column in columns]
    for size in range(len(widths) - 1, 0, -1):
        count = -(-(len(widths) - 1) // size)
        edges = [1 + (len(widths) - 1) * part // count for part in range(count + 1)]
        groups = [[0, *range(*edges[part : part + 2])] for part in range(count)]
        if all(sum(widths[place] for place in group) <= _WIDTH for group in groups):
            break
    return groups


def _float(table: Table, columns: list[int], start: int) -> str:
    def line(texts: list[str]) -> str:
        return " & ".join(texts[place] for place in columns) + r" \\"

    lines = [r"\hline", line(list(map(_escaped, table.header))), r"\hline"]
    for row in table.rows[start : start + _HEIGHT]:
        upper, lower = ([_escaped(_lines(cell)[part]) for cell in row] for part in (0, 1))
        upper = [
            rf"\textbf{{{text}}}" if c.bold else text for text, c in zip(upper, row, strict=True)
        ]
        lines += [line(upper), line(lower) + "[2pt]"]
    first = start == 0 and columns[1] == 1
    caption = table.caption if first else table.caption.partition(". ")[0] + ", continued."
    return "\n".join(
        [
            r"\begin{table}[htbp]\centering" + ("" if first else r"\addtocounter{table}{-1}"),
            rf"\caption[{{{_escaped(table.caption.partition('. ')[0])}}}]{{{_escaped(caption)}}}",
            r"\smallskip\scriptsize\setlength{\tabcolsep}{4pt}",
            rf"\begin{{tabular}}{{l{'r' * (len(columns) - 1)}}}",
            *lines,
            "\\hline\n\\end{tabular}\n\\end{table}\n",
        ]
    )


def _escaped(text: str) -> str:
    return "".join(map(_character, unicodedata.normalize("NFC", " ".join(text.split()))))


def _character(letter: str) -> str:
    if letter in _SYMBOLS:
        return _SYMBOLS[letter]
    if letter.isascii() and letter.isprintable():
        return letter
    parts = unicodedata.normalize("NFD", letter)
    if parts[0].isascii() and parts[0].isalpha() and parts[1:] in _ACCENTS:
        return f"\\{_ACCENTS[parts[1:]]}{{{parts[0]}}}"
    if letter in "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ":
        name = unicodedata.name(letter).split()[-1].lower().replace("lamda", "lambda")
        return f"$\\{name.title() if letter.isupper() else name}$"
    return f"(U+{ord(letter):04X})"  # plain LaTeX has no such letter
