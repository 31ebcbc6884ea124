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
from gridcalc.messages.catalog import FOLDER, IN_DOCUMENT, ON_PAGE, TWINS, entries
from gridcalc.messages.recognition import recognised

ROOT = Path(__file__).parent.parent
CATALOGS = sorted(file.stem for file in FOLDER.glob("*.po"))
# Templates and scripts look these up by name.
PHRASES = ("loss_report", "page", "report", "report_inputs", "report_notes", "workbook")
# Nothing that these say can reach the web page.
COMMAND_LINE_ONLY = ("cli", "print", "impact_flags", "studies", "report")
JAPANESE = re.compile("[ぁ-んァ-ン一-龠、。：（]")
FLAG = re.compile(r"(?<![\w-])--[a-z]")
WORDS = re.compile(r"[A-Za-z]{2,}[,:;]? | [a-z]{2,}")
PROSE = re.compile(r"(?<![\w-])(the|is|are|was|has|and|of|not|with) [a-z]", re.ASCII)
QUOTED = re.compile(r"`.*?`|「.*?」|\{.*?\}")
# The calls whose text a user reads, beside raising an error.
LOGGING = {"warning", "error", "exception", "critical"}
TRANSLATABLE = {"Message", "joined", "some_of", "as_sentence", "message_of", "reason_of"}
TELLING = LOGGING | TRANSLATABLE | {"warn", "flag", "exit", "_fail"}
# These are for programmers.
PROGRAMMING_ERRORS = {"AttributeError", "NotImplementedError", "TypeError", "AssertionError"}


@cache
def sources():
    files = [*ROOT.glob("gridcalc/**/*.py"), *ROOT.glob("flows/**/*.py")]
    return {file.relative_to(ROOT).as_posix(): ast.parse(file.read_text("utf-8")) for file in files}


def called(node):
    return getattr(node.func, "attr", None) or getattr(node.func, "id", "")


@cache
def our_errors():
    """The names of the error classes that gridcalc defines."""
    classes = [n for tree in sources().values() for n in tree.body if isinstance(n, ast.ClassDef)]
    names = {"InputError", "JobError"}
    for _ in range(4):  # generations
        names |= {n.name for n in classes if names & set(map(ast.unparse, n.bases))}
    return names


@cache
def within(node):
    return list(ast.walk(node))


def scopes(tree):
    return [node for node in within(tree) if isinstance(node, ast.FunctionDef | ast.Module)]


@cache
def all_texts():
    return {text.value for tree in sources().values() for text in texts(tree)}


def texts(node):
    return [n for n in within(node) if isinstance(n, ast.Constant) and isinstance(n.value, str)]


def fields(text):
    return {name for _, name, _, _ in Formatter().parse(text) if name}


def formatted(text):
    return {name for _, name, specification, _ in Formatter().parse(text) if specification}


def japanese(entry):
    return entry.msgstr or entry.msgstr_plural.get(0, "")


def english_in_place(tree):
    """The lines at which an error or warning has words of its own, and so no Japanese."""
    found = set()
    for scope in scopes(tree):
        body = scope.body if isinstance(scope, ast.Module) else within(scope)
        assigned = [n for n in body if isinstance(n, ast.Assign | ast.AugAssign)]
        for node in within(scope):
            call = node.exc if isinstance(node, ast.Raise) else node
            if not isinstance(call, ast.Call) or called(call) in PROGRAMMING_ERRORS:
                continue
            is_error = called(call).endswith("Error") or called(call) in our_errors()
            is_printed = any(getattr(k.value, "attr", "") == "stderr" for k in call.keywords)
            if call is node and not (is_error or is_printed or called(call) in TELLING):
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
        'return Unrecognised("not a table", path)',
        'print("it failed", file=sys.stderr)',
        'def f():\n    cause = "too many rows"\n    raise JobError(Message("a.b", cause=cause))',
    ],
)
def test_words_in_place_are_found(code):
    assert english_in_place(ast.parse(code))


@cache
def made_plain(node):
    """The expressions that a node turns into plain text."""
    match node:
        case ast.FormattedValue(value=value) | ast.Call(func=ast.Name(id="str"), args=[value]):
            return [value]
        case ast.BinOp(left=left, op=ast.Add() | ast.Mod(), right=right):
            return [left, right]
        case ast.AugAssign(target=target, value=value):
            return [target, value]
        case ast.Call(func=ast.Attribute(value=ast.Constant(), attr="join"), args=[parts]):
            return getattr(parts, "elts", None) or [getattr(parts, "elt", parts)]
        case ast.Call(func=ast.Attribute(value=ast.Name(id="logger"), attr=level), args=[_, *rest]):
            return rest if level in LOGGING else []
    return []


def japanese_lost(tree):
    """The lines at which a message, or an error that has one, becomes plain English.

    Where English is meant, say so with `translated(message, "en")`.
    """
    found = set()
    # `__str__` is English by contract, and Prefect's own pages show a state's `message`.
    exempt = [n for n in within(tree) if getattr(n, "name", None) == "__str__"]
    exempt += [n for n in within(tree) if isinstance(n, ast.keyword) and n.arg == "message"]
    # A note is part of a traceback, which is for programmers.
    exempt += [n for n in within(tree) if isinstance(n, ast.Call) and called(n) == "add_note"]
    for scope in scopes(tree):
        names = set()
        for node in scope.body if isinstance(scope, ast.Module) else within(scope):
            match node:
                case ast.Assign(targets=[ast.Name(id=name)], value=ast.Call() as call):
                    names |= {name} if called(call) in TRANSLATABLE else set()
                case ast.arg(arg=name, annotation=ast.Name(id="Message")):
                    names.add(name)
                case ast.ExceptHandler(name=str(name), type=caught):
                    if set(re.findall(r"\w+", ast.unparse(caught))) & our_errors():
                        parts = (part for n in within(node) for part in made_plain(n))
                        found |= {p.lineno for p in parts if getattr(p, "id", None) == name}
        for part in (part for node in within(scope) for part in made_plain(node)):
            is_message = isinstance(part, ast.Call) and called(part) in TRANSLATABLE
            if is_message or getattr(part, "id", None) in names:
                found.add(part.lineno)
    return sorted(found - {line for n in exempt for line in range(n.lineno, n.end_lineno + 1)})


def test_no_message_is_turned_into_plain_text():
    found = [f"{file}:{n}" for file, tree in sources().items() for n in japanese_lost(tree)]
    assert not found, "\n".join(found)


@pytest.mark.parametrize(
    "code",
    [
        'text = f"{path}: {message_of(error)}"',
        'def f(cause: Message):\n    logger.warning("%s", cause)',
        'def f():\n    cause = Message("a.b")\n    cause += "."',
        'text = "; ".join(Message("a.b", row=row) for row in rows)',
        "def f():\n try: read()\n except InputError as error: raise JobError(str(error))",
    ],
)
def test_lost_japanese_is_found(code):
    assert japanese_lost(ast.parse(code))


@pytest.mark.parametrize("catalog", [name for name in CATALOGS if name not in PHRASES])
def test_the_japanese_can_be_printed_and_is_not_half_english(catalog):
    wrong = []
    for name, entry in entries(catalog).items():
        english, text = entry.msgid + entry.msgid_plural, japanese(entry)
        # A field that is formatted as a number only in Japanese may be given as text.
        if formatted(text) - formatted(english):
            wrong.append(f"{name}: a field's format")
        # A pipe on Japanese Windows would show these as escapes.
        if lacking := {c for c in text if not c.encode("cp932", "ignore") and c not in english}:
            wrong.append(f"{name}: {lacking} is not in cp932")
        if PROSE.search(QUOTED.sub("", text)):
            wrong.append(f"{name}: English words")
    assert not wrong, "\n".join(wrong)


@pytest.mark.parametrize("catalog", CATALOGS)
def test_every_entry_has_japanese_with_the_same_fields(catalog):
    assert len(polib.pofile(str(FOLDER / f"{catalog}.po"))) == len(entries(catalog)), "a key twice"
    for name, entry in entries(catalog).items():
        english = fields(entry.msgid) | fields(entry.msgid_plural)
        assert japanese(entry) and fields(japanese(entry)) == english, name
        assert catalog in PHRASES or JAPANESE.search(japanese(entry)), name
        if name.endswith(TWINS):
            usual = entries(catalog)[name.partition(".")[0]]
            assert english <= fields(japanese(usual)), name


@pytest.mark.parametrize("catalog", [name for name in CATALOGS if name not in COMMAND_LINE_ONLY])
def test_the_page_names_no_flag(catalog):
    known = entries(catalog)
    shown = {name: known.get(name + ON_PAGE, entry) for name, entry in known.items()}
    assert not [name for name, entry in shown.items() if FLAG.search(entry.msgid + japanese(entry))]


@pytest.mark.parametrize("catalog", CATALOGS)
def test_a_documents_twin_sends_its_reader_to_no_flag_option_or_command(catalog):
    twins = {n: e for n, e in entries(catalog).items() if n.endswith(IN_DOCUMENT)}
    advice = re.compile(f"{FLAG.pattern}|`|Options|オプション")
    assert not [n for n, entry in twins.items() if advice.search(entry.msgid + japanese(entry))]


def test_every_message_is_in_a_catalog_and_is_given_its_fields():
    wrong = []
    for file, tree in sources().items():
        for node in within(tree):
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
    names = {name.partition(".")[0] for name in entries(catalog)}
    # An entry that only earlier releases or argparse write says so in a comment.
    others = {n for n, e in entries(catalog).items() if re.search(r"1\.1\.0|argparse", e.tcomment)}
    assert not [n for n in names - others if not {n, f"{catalog}.{n}"} & all_texts()]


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


def test_a_compound_warning_of_release_1_1_is_taken_apart():
    for english, japanese in {
        "a: 2 events revised by a later report: x": "a：続報で更新された地震が 2 件あります：x",
        "skipped 1 bad row:\n  line 4: no magnitude is given": "4 行目：マグニチュードがありません",
        "my: ground; file.csv": "my: ground; file.csv",
    }.items():
        assert translated(recognised(english), "ja").endswith(japanese)
