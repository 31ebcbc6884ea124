"""Every error and warning is a keyed message, and every message has its Japanese."""

import ast
import json
import pickle
import re
from functools import cache
from pathlib import Path
from string import Formatter

import polib
import pytest

from gridcalc.errors import InputError, message_of
from gridcalc.messages import Message, from_record, joined, some_of, to_record, translated
from gridcalc.messages.catalog import FOLDER, ON_PAGE, entries
from gridcalc.messages.recognition import recognised

ROOT = Path(__file__).parent.parent
CATALOGS = sorted(file.stem for file in FOLDER.glob("*.po"))
# Templates and scripts look these up by name.
PHRASES = ("page", "report")
# Nothing that these say can reach the web page.
COMMAND_LINE_ONLY = ("cli", "studies", "report")
JAPANESE = re.compile("[ぁ-んァ-ン一-龠、。：（]")
FLAG = re.compile(r"(?<![\w-])--[a-z]")
WORDS = re.compile(r"[A-Za-z]{2,}[,:;]? | [a-z]{2,}")
# The calls whose text a user reads, beside raising an error.
TELLING = {"Message", "joined", "warning", "error", "warn", "flag"}
# These are for programmers.
PROGRAMMING_ERRORS = {"AttributeError", "NotImplementedError", "TypeError", "AssertionError"}


@cache
def sources():
    files = [*ROOT.glob("gridcalc/**/*.py"), *ROOT.glob("flows/**/*.py")]
    return {file.relative_to(ROOT).as_posix(): ast.parse(file.read_text("utf-8")) for file in files}


def called(node):
    return getattr(node.func, "attr", None) or getattr(node.func, "id", "")


def texts(node):
    return [n for n in ast.walk(node) if isinstance(n, ast.Constant) and isinstance(n.value, str)]


def fields(text):
    return {name for _, name, _, _ in Formatter().parse(text) if name}


def japanese(entry):
    return entry.msgstr or entry.msgstr_plural.get(0, "")


def english_in_place(tree):
    """The lines at which an error or warning has words of its own, and so no Japanese."""
    found = set()
    for scope in (n for n in ast.walk(tree) if isinstance(n, ast.FunctionDef | ast.Module)):
        body = scope.body if isinstance(scope, ast.Module) else ast.walk(scope)
        assigned = [n for n in body if isinstance(n, ast.Assign | ast.AugAssign)]
        for node in ast.walk(scope):
            call = node.exc if isinstance(node, ast.Raise) else node
            if not isinstance(call, ast.Call) or called(call) in PROGRAMMING_ERRORS:
                continue
            if call is node and not (called(call) in TELLING or called(call).endswith("Error")):
                continue
            arguments = [*call.args, *(keyword.value for keyword in call.keywords)]
            names = {n.id for a in arguments for n in ast.walk(a) if isinstance(n, ast.Name)}
            for statement in assigned:
                target = getattr(statement, "target", None) or statement.targets[0]
                is_text = isinstance(statement.value, ast.Constant | ast.JoinedStr | ast.IfExp)
                if is_text and getattr(target, "id", None) in names:
                    arguments.append(statement.value)
            found |= {t.lineno for a in arguments for t in texts(a) if WORDS.search(t.value)}
    return sorted(found)


def test_no_error_or_warning_is_written_in_place():
    found = [f"{file}:{n}" for file, tree in sources().items() for n in english_in_place(tree)]
    assert not found, "\n".join(found)


@pytest.mark.parametrize(
    "code",
    [
        'raise InputError("the file is empty", path)',
        'logger.warning("left out %s", name)',
        'rows.flag(wrong, lambda row: f"{row} is bad")',
        'def f():\n    cause = "too many rows"\n    raise JobError(Message("a.b", cause=cause))',
    ],
)
def test_words_in_place_are_found(code):
    assert english_in_place(ast.parse(code))


@pytest.mark.parametrize("catalog", CATALOGS)
def test_every_entry_has_japanese_with_the_same_fields(catalog):
    assert len(polib.pofile(str(FOLDER / f"{catalog}.po"))) == len(entries(catalog)), "a key twice"
    for name, entry in entries(catalog).items():
        english = fields(entry.msgid) | fields(entry.msgid_plural)
        assert japanese(entry) and fields(japanese(entry)) == english, name
        assert catalog in PHRASES or JAPANESE.search(japanese(entry)), name
        if name.endswith(ON_PAGE):
            usual = entries(catalog)[name.removesuffix(ON_PAGE)]
            assert english <= fields(japanese(usual)), name


@pytest.mark.parametrize("catalog", [name for name in CATALOGS if name not in COMMAND_LINE_ONLY])
def test_the_page_names_no_flag(catalog):
    known = entries(catalog)
    shown = {name: known.get(name + ON_PAGE, entry) for name, entry in known.items()}
    assert not [name for name, entry in shown.items() if FLAG.search(entry.msgid + japanese(entry))]


def test_every_message_is_in_a_catalog_and_is_given_its_fields():
    wrong = []
    for file, tree in sources().items():
        for node in ast.walk(tree):
            if not isinstance(node, ast.Call) or called(node) != "Message":
                continue
            given = {keyword.arg for keyword in node.keywords}
            is_spelt_out = isinstance(node.args[0], ast.Constant | ast.IfExp)
            for key in (t.value for t in texts(node.args[0]) if is_spelt_out and "." in t.value):
                catalog, _, name = key.partition(".")
                entry = entries(catalog).get(name)
                if not entry or not (None in given or fields(japanese(entry)) <= given):
                    wrong.append(f"{file}:{node.lineno} {key}")
    assert not wrong, "\n".join(wrong)


@pytest.mark.parametrize("catalog", [name for name in CATALOGS if name not in PHRASES])
def test_every_entry_is_used(catalog):
    """By its whole key or, where the code puts a key together, by its name."""
    used = {text.value for tree in sources().values() for text in texts(tree)}
    names = {name.removesuffix(ON_PAGE) for name in entries(catalog)}
    # An entry that only earlier releases or argparse write says so in a comment.
    others = {n for n, e in entries(catalog).items() if re.search(r"1\.1\.0|argparse", e.tcomment)}
    assert not [n for n in names - others if not {n, f"{catalog}.{n}"} & used]


def test_a_message_keeps_its_japanese_through_pickle_and_json():
    error = InputError(some_of(["{a}", "no such file", "c"], most=2), Path("a.csv"), 1234)
    assert str(error) == "a.csv, line 1234: {a}, no such file and 1 more"
    for message in (
        message_of(pickle.loads(pickle.dumps(error))),
        from_record(json.loads(json.dumps(to_record(message_of(error))))),
    ):
        assert translated(message, "ja") == "a.csv の 1234 行目：{a}、no such file ほか 1 件"


def test_a_record_of_an_entry_that_is_gone_gives_its_english():
    for key in ("common.gone", "gone.gone", "common.and_more"):
        assert from_record({"key": key, "fields": {}, "english": "as it was"}) == "as it was"


def test_stored_english_is_recognised_only_as_a_whole():
    message = Message("common.no_memory", advice=Message("common.to_save_memory"))
    assert translated(recognised(str(message)), "ja") == translated(message, "ja")
    assert translated(recognised(f"so {message}"), "ja") == f"so {message}"


def test_parts_are_joined_as_each_language_does():
    parts = joined(["Mj", "Mw"], "or")
    assert (parts, translated(parts, "ja")) == ("Mj or Mw", "Mj または Mw")
