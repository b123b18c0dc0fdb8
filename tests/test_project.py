"""Checks on the tree as a whole: private modules and the command."""

import ast
import re
from collections import defaultdict
from pathlib import Path

import agents
from ioh_env.cli import main

ROOT = Path(__file__).parent.parent


def imports(file):
    for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{file} has a relative import"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def test_no_folder_imports_a_private_name_of_another():
    """A folder of tests counts as the package that it mirrors."""
    folders = ("agents", "ioh_env", "tests", "examples", "benchmarks")
    files = [file for folder in folders for file in (ROOT / folder).rglob("*.py")]
    trespasses = []
    for file in files:
        home = file.parent.relative_to(ROOT).parts
        if home[0] == "tests":
            home = home[1:] if home[1:2] == ("agents",) else ("ioh_env", *home[1:])
        for name in imports(file):
            parts = tuple(name.split("."))
            private = [i for i, part in enumerate(parts) if re.match("_[^_]", part)]
            if parts[:2] == ("ioh_env", "_usercode") and home[0] == "ioh_env":
                private.pop(0)  # it is private to the whole of ioh_env
            # A private module lies in its folder, and a private name in a module of it.
            if parts[0] in folders and private:
                owner = ROOT.joinpath(*parts[: private[0]])
                if (owner if owner.is_dir() else owner.parent) != ROOT.joinpath(*home):
                    trespasses.append((file.name, name))
    assert len(files) > 100
    assert trespasses == []


def test_no_package_reads_a_private_attribute_of_another():
    """By name: an attribute is another's if only other packages give it a value."""
    owners, reads = defaultdict(set), []
    for file in (
        file for folder in ("agents", "ioh_env") for file in (ROOT / folder).rglob("*.py")
    ):
        parts = file.relative_to(ROOT).parts
        package = parts[:2] if parts[0] == "ioh_env" or parts[1] == "jit" else parts[:1]
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ClassDef):
                for member in node.body:
                    targets = getattr(member, "targets", [getattr(member, "target", member)])
                    for target in targets:
                        owners[getattr(target, "id", getattr(target, "name", ""))].add(package)
            elif isinstance(node, ast.Attribute) and re.match("_[^_]", node.attr):
                if getattr(node.value, "id", "") not in ("self", "cls"):
                    reads.append((file.name, node.attr, package))
                elif isinstance(node.ctx, ast.Store):
                    owners[node.attr].add(package)
    assert len(reads) > 100
    of_named_tuples = {"_replace", "_fields", "_asdict"}
    assert [
        (file, name)
        for file, name, package in reads
        if owners[name] and package not in owners[name] and name not in of_named_tuples
    ] == []


def test_help_loads_no_heavy_library(python):
    script = "import atexit, sys; from ioh_env.cli import main\n"
    script += (
        "atexit.register(lambda: print({'numba', 'pandas', 'pyarrow'} & sys.modules.keys()))\n"
    )
    script += "main(sys.argv[1:])"
    for command in ("", "run", "report", "table", "export", "check", "list", "tune", "learn"):
        assert python("-c", script, *command.split(), "--help").stdout.endswith("set()\n")


def test_list(capsys):
    assert main(["list"]) == 0
    shown = capsys.readouterr().out
    assert all(name in shown for name in (*agents.PAPER, "random", "F18", "NKLandscapes"))
