"""What pyproject.toml declares, against what the source imports and the manual says."""

import ast
import re
import sys
import tomllib
from importlib.metadata import packages_distributions
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.specifiers import SpecifierSet
from packaging.utils import canonicalize_name

ROOT = Path(__file__).parent.parent
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
EXTRAS = PROJECT["optional-dependencies"]
OURS = {"gridcalc", "gridcalc_flows", "tests", "tools", "benchmarks", "some_flows", "some_work"}
# These run in other programs' own Pythons.
ELSEWHERE = {"render_in_qgis.py", "openquake_side.py"}


def names(requirements):
    return {canonicalize_name(Requirement(line).name) for line in requirements}


def imported(file):
    """The packages that a file imports, also inside functions and by `import_module`."""
    for node in ast.walk(ast.parse(file.read_bytes())):
        match node:
            case ast.Import(names=aliases):
                yield from (alias.name.partition(".")[0] for alias in aliases)
            case (
                ast.ImportFrom(module=str(module), level=0)
                | ast.Call(func=ast.Name(id="import_module"), args=[ast.Constant(str(module))])
            ):
                yield module.partition(".")[0]


@pytest.fixture(scope="module")
def undeclared():
    providers = packages_distributions()

    def find(files, requirements):
        declared = names(requirements)
        return {
            (package, file.name)
            for file in files
            for package in set(imported(file)) - OURS - sys.stdlib_module_names
            if declared.isdisjoint(map(canonicalize_name, providers.get(package, [package])))
        }

    return find


def sources(*folders):
    return [file for folder in folders for file in (ROOT / folder).rglob("*.py")]


def test_the_product_declares_what_it_imports(undeclared):
    files = sources("gridcalc", "flows")
    for_s3 = [file for file in files if file.name == "s3.py"]
    assert undeclared(set(files) - set(for_s3), PROJECT["dependencies"]) == set()
    assert undeclared(for_s3, PROJECT["dependencies"] + EXTRAS["s3"]) == set()


def test_the_tests_and_tools_declare_what_they_import(undeclared):
    files = [
        f for f in sources("tests", "tools", "benchmarks", "deploy") if f.name not in ELSEWHERE
    ]
    declared = PROJECT["dependencies"] + [line for extra in EXTRAS.values() for line in extra]
    beside = {file.stem for file in sources("tests/release")}
    assert {found for found in undeclared(files, declared) if found[0] not in beside} == set()


def test_an_undeclared_import_is_found(undeclared, saved):
    text = (
        "import os, yaml\ndef f():\n    from PIL.Image import open\n    import_module('zarr.abc')"
    )
    found = undeclared([saved(text, "a.py")], ["PyYAML>=6"])
    assert found == {("PIL", "a.py"), ("zarr", "a.py")}


def test_every_dependency_is_pinned():
    declared = PROJECT["dependencies"] + [line for extra in EXTRAS.values() for line in extra]
    pins = (ROOT / "constraints.txt").read_text("utf-8").splitlines()
    assert names(declared) - names(pins) == {"gridcalc"}


def test_the_same_pythons_are_claimed_everywhere():
    allowed = list(SpecifierSet(PROJECT["requires-python"]).filter(f"3.{n}" for n in range(30)))
    assert re.findall(r"Python :: (3\.\d+)", " ".join(PROJECT["classifiers"])) == allowed
    manual = (ROOT / "docs/developing.md").read_text("utf-8")
    assert f"Python {allowed[0]} to {allowed[-1]}" in manual
