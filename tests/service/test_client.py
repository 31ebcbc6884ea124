"""The service's client against a mock of Prefect's API, and the service's Japanese."""

import json
import logging
import re
from uuid import uuid4

import httpx
import pytest

from gridcalc.errors import InputError, JobError, message_of
from gridcalc.messages import Message, translated
from gridcalc.service.client import PAGE, ServiceClient
from gridcalc.service.connection import explained
from gridcalc.service.job_messages import message_label
from gridcalc.service.roots import Roots
from gridcalc.service.settings import ServiceSettings

JOB = uuid4()


def client_of(lines=(), run=None):
    def answer(request):
        if request.method == "GET":
            return httpx.Response(200, json=run) if run else httpx.Response(404)
        asked = json.loads(request.content)
        assert 0 < asked["limit"] <= PAGE
        rows = [
            {"name": "a", "level": level, "message": text, "timestamp": "2026-01-01T00:00:00Z"}
            for level, text in lines
        ]
        return httpx.Response(200, json=rows[asked["offset"] :][: asked["limit"]])

    http = httpx.Client(base_url="http://127.0.0.1", transport=httpx.MockTransport(answer))
    return ServiceClient(http.request, lambda: http)


@pytest.mark.parametrize("count", [0, PAGE, 2 * PAGE + 1])
def test_rows_come_in_pages_and_none_twice(count):
    texts = list(map(str, range(count)))
    client = client_of([(logging.INFO, text) for text in texts])
    assert [line.message for line in client.logs(JOB)] == texts
    for most in (1, PAGE, PAGE + 1):
        assert [line.message for line in client.logs(JOB, most)] == texts[:most]


def test_a_followed_jobs_warning_keeps_its_japanese(monkeypatch):
    shown, warning = [], Message("workers.gone", worker="100%")
    monkeypatch.setattr(
        "gridcalc.service.client.logger.log", lambda level, text: shown.append(text)
    )
    ended = {"state_type": "FAILED", "state_name": "Failed", "state": {"message": ""}}
    run = ended | {"id": str(JOB), "labels": message_label([warning], {})}
    client_of([(logging.WARNING, str(warning)), (logging.ERROR, "why")], run).follow(JOB)
    assert [translated(text, "ja") for text in shown] == [translated(warning, "ja")]


def test_a_deleted_job_is_reported_in_japanese():
    with pytest.raises(JobError) as caught:
        client_of().follow(JOB)
    assert translated(message_of(caught.value), "ja") == f"ジョブ {JOB} は削除されました"


@pytest.mark.parametrize(
    ("status", "english", "japanese"),
    [
        (401, "answered 401; set PREFECT_API_AUTH_STRING", "ユーザー名:パスワード"),
        (404, "answered 404; PREFECT_API_URL must end in /api", "末尾は /api"),
        (500, "answered 500: its words", "が 500 を返しました：its words"),
        (507, "database is full", "空きがない"),
    ],
)
def test_the_servers_refusals_are_explained(status, english, japanese):
    request = httpx.Request("GET", "http://127.0.0.1")
    with pytest.raises(JobError, match=english) as caught, explained():
        httpx.Response(status, text="its words", request=request).raise_for_status()
    assert japanese in translated(message_of(caught.value), "ja")


def test_a_path_outside_the_roots_names_a_flag_only_on_the_command_line(tmp_path):
    with pytest.raises(InputError) as caught:
        Roots(ServiceSettings(roots=(str(tmp_path / "root"),))).check_input(tmp_path / "a.csv")
    assert "--root で指定します" in translated(caught.value.cause, "ja")
    assert not re.search("[a-z]", translated(caught.value.cause, "ja", on_page=True))


@pytest.mark.parametrize(
    ("words", "japanese"),
    [
        (["serve", "--port", "x"], "65535 以下の数"),
        (["serve", "--root", "missing"], "存在するフォルダを指定してください"),
        (["jobs", "show"], "ID を付けて指定してください"),
    ],
)
def test_the_services_commands_refuse_in_japanese(cli, monkeypatch, words, japanese):
    monkeypatch.setenv("GRIDCALC_LANG", "ja")
    result = cli(*words)
    assert result.returncode == 2 and japanese in result.stderr
