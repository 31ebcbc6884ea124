"""The process that loads its libraries before it is given its work."""

import sys
from importlib import import_module

import pytest

from gridcalc.job.waiting_process import WaitingProcess
from gridcalc.messages import from_record, translated
from gridcalc.service.settings import ServiceSettings
from gridcalc.service.web import checker

# Not in this module, whose imports would slow each child's start.
WORK = """
import os, time
def fail(is_awaited): raise ImportError
def echo(reply, value): reply(value)
def hang(reply, *ignored): time.sleep(60)
def die(reply, *ignored): os._exit(3)
"""


@pytest.fixture
def work(tmp_path, monkeypatch):
    (tmp_path / "some_work.py").write_text(WORK)
    monkeypatch.syspath_prepend(tmp_path)
    yield import_module("some_work")
    del sys.modules["some_work"]


def test_work_is_done_although_warming_up_failed_and_however_long_it_is(work):
    process = WaitingProcess(work.fail)
    process.assign(work.echo, bytes(1_000_000))
    assert process.answer() == bytes(1_000_000)
    process.join()
    assert process.exitcode == 0


@pytest.mark.parametrize(("how", "words"), [("hang", "秒以上かかりました"), ("die", "メモリ不足")])
def test_a_check_that_hangs_or_dies_is_reported(work, tmp_path, monkeypatch, how, words):
    monkeypatch.setattr(checker, "_load_readers", work.fail)
    monkeypatch.setattr(checker, "_check", getattr(work, how))
    monkeypatch.setattr(checker, "LONGEST_CHECK_S", 0 if how == "hang" else 60)
    monkeypatch.setattr(checker.Checker, "get_ready", lambda self: None)
    found = checker.Checker(ServiceSettings(roots=(str(tmp_path),))).check({})
    assert words in translated(from_record(found["fault"]["cause"]), "ja")
