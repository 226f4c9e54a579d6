"""`pyproject.toml` declares what the source imports, and caps what it reaches into."""

import ast
import sys
import tomllib
from importlib.metadata import packages_distributions

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from rigs.machine import ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
EXTRAS = [texts for name, texts in PROJECT["optional-dependencies"].items() if name != "dev"]
DECLARED = {
    canonicalize_name(requirement.name): requirement
    for texts in (PROJECT["dependencies"], *EXTRAS)
    for requirement in map(Requirement, texts)
}


def imported_packages():
    for folder in ("processing", "acquisition", "devices", "server"):
        for path in (ROOT / folder).rglob("*.py"):
            for node in ast.walk(ast.parse(path.read_bytes())):
                if isinstance(node, ast.Import):
                    yield from (alias.name.partition(".")[0] for alias in node.names)
                elif isinstance(node, ast.ImportFrom) and not node.level:
                    yield node.module.partition(".")[0]


def test_every_package_that_the_source_imports_is_declared():
    providers = packages_distributions()
    outside = set(imported_packages()) - sys.stdlib_module_names - {"leadwise"}
    undeclared = {
        package
        for package in outside
        if not DECLARED.keys() & map(canonicalize_name, providers.get(package, [package]))
    }
    assert "numpy" in outside
    assert not undeclared


def test_a_package_whose_private_members_are_used_has_a_highest_version():
    for name in ("aiomqtt", "amqtt", "uvicorn"):
        assert "<" in {part.operator for part in DECLARED[name].specifier}, name
