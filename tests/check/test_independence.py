import ast
from pathlib import Path

import pytest

import hamweave.check
import hamweave.estimate


@pytest.mark.parametrize("package", [hamweave.check, hamweave.estimate])
def test_the_checks_import_nothing_that_they_check(package):
    imported = set()
    for path in Path(package.__file__).parent.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom):
                imported |= {f"{node.module}.{alias.name}" for alias in node.names}
            elif isinstance(node, ast.Import):
                imported |= {alias.name for alias in node.names}
    packages = {name.split(".")[1] for name in imported if name.startswith("hamweave.")}
    assert "sequence" in packages
    assert not packages & {"solve", "synthesis", "pipeline"}
