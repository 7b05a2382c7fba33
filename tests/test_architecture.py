"""The order of imports is the one that the manual gives."""

import ast
import re

from tests.support import ROOT


def test_packages_import_only_from_those_above_them():
    rows = re.findall(r"^\| (`.*?`) \|", (ROOT / "docs/architecture.md").read_text(), re.MULTILINE)
    level = {"version": 0} | {name: n for n, row in enumerate(rows) for name in re.findall(r"`(\w+)`", row)}
    upwards = []
    for path in set((ROOT / "pmc").rglob("*.py")) - set((ROOT / "pmc").glob("__*.py")):
        own = path.relative_to(ROOT / "pmc").parts[0].removesuffix(".py")
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import | ast.ImportFrom):
                names = (
                    [node.module]
                    if isinstance(node, ast.ImportFrom)
                    else [alias.name for alias in node.names]
                )
                # The package's own top lies above everything.
                packages = [f"{name}.cli".split(".")[1] for name in names if name.split(".")[0] == "pmc"]
                upwards += [f"{path.name}: {names}" for package in packages if level[package] > level[own]]
    assert upwards == []
