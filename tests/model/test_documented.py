"""The science and the public names say what each of their parameters is.

A docstring names a parameter in an entry of `Args:` or `Attributes:`, or else in backticks.
"""

import ast
import inspect
import re
from pathlib import Path

import pytest

import gridcalc

MODEL = Path(gridcalc.__file__).parent / "model"
SECTION = re.compile(r"^(?:Args|Attributes):\n((?: .*\n?)+)", re.MULTILINE)
ENTRY = re.compile(r"^ {4}([\w*, ]+):\s+\S", re.MULTILINE)


def named_in(docstring):
    entries = ENTRY.findall("".join(SECTION.findall(docstring)))
    return {*re.findall(r"\w+", " ".join(entries)), *re.findall(r"`\**(\w+)`", docstring)}


def undocumented(node, of_class=""):
    """`function(parameter)` for each that is not named, in a module, class or function."""
    if isinstance(node, ast.Module | ast.ClassDef):
        own = ast.get_docstring(node) or ""
        kinds = ast.ClassDef | ast.FunctionDef | ast.AsyncFunctionDef
        members = [member for member in node.body if isinstance(member, kinds)]
        public = [m for m in members if m.name in ("__init__", "__call__") or m.name[0] != "_"]
        return [found for member in public for found in undocumented(member, own)]
    # A class's own docstring may describe what its constructor takes.
    docstring = (ast.get_docstring(node) or "") + f"\n\n{of_class}" * (node.name == "__init__")
    parameters = [part.arg for part in ast.walk(node.args) if isinstance(part, ast.arg)]
    known = named_in(docstring) | {"self", "cls"}
    return [f"{node.name}({name})" for name in parameters if name not in known]


@pytest.mark.parametrize(
    "file", sorted(p.relative_to(MODEL).as_posix() for p in MODEL.rglob("*.py"))
)
def test_the_model_names_every_parameter(file):
    assert not undocumented(ast.parse((MODEL / file).read_text("utf-8")))


@pytest.mark.parametrize("name", [name for name in gridcalc.__all__ if name != "__version__"])
def test_a_public_name_names_every_parameter_and_field(name):
    [node] = ast.parse(inspect.getsource(getattr(gridcalc, name))).body
    fields = {line.target.id for line in node.body if isinstance(line, ast.AnnAssign)}
    assert ast.get_docstring(node) and not undocumented(node)
    assert not isinstance(node, ast.ClassDef) or fields <= named_in(ast.get_docstring(node))


@pytest.mark.parametrize(
    ("code", "missing"),
    [
        ("def f(a, *, b=1): pass", ["f(a)", "f(b)"]),
        ('def f(depth, *rest): "The depth, of `rest`."', ["f(depth)"]),
        (r'def f(a, b, c): "F.\n\nArgs:\n    a, b: In km.\n\nReturns:\n    c: No."', ["f(c)"]),
        ('class A:\n "Of `a`."\n def __init__(self, a): pass\n def m(self, a): pass', ["m(a)"]),
        ("def _private(a): pass", []),
    ],
)
def test_a_missing_parameter_is_found(code, missing):
    assert undocumented(ast.parse(code)) == missing
