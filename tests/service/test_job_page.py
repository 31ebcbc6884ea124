"""What the page says of a job that has ended, from a flow run alone and no Prefect server."""

import logging
import re
from datetime import UTC, datetime
from html import unescape
from types import SimpleNamespace
from uuid import uuid4

import pytest
from prefect.client.schemas.objects import FlowRun
from prefect.states import Crashed, Failed
from starlette.applications import Starlette
from starlette.testclient import TestClient

from gridcalc.errors import InputError, message_of
from gridcalc.messages import Message
from gridcalc.service.job_messages import LOG_LINES, job_message, message_label
from gridcalc.service.settings import ServiceSettings
from gridcalc.service.web.app import routes
from gridcalc.service.web.views import Views

# Its English alone cannot be told from other text, and it names a flag.
FAILURE = message_of(InputError(Message("results.is_an_input"), "a.csv", 3))
LABELS = message_label([FAILURE], {})


@pytest.fixture
def shown(tmp_path):
    """A job's cause and log on its page, and its JSON."""

    def show(state, labels, language):
        state.timestamp = datetime(2026, 1, 1, tzinfo=UTC)
        known = {"state_type": state.type, "state_name": state.name, "labels": labels}
        run = FlowRun(flow_id=uuid4(), state=state, parameters={"catalog": "a.csv"}, **known)
        log = [SimpleNamespace(level=logging.ERROR, message=state.message)]
        jobs = SimpleNamespace(find=lambda job: run, last_lines=lambda job, most: log, console="")
        service = ServiceSettings(roots=(str(tmp_path),))
        views = Views(service, jobs)
        http = TestClient(Starlette(routes=routes(service, views)))
        page = http.get(f"/jobs/{run.id}?lang={language}", headers={"Accept": "text/html"}).text
        cause, line = re.search(r'id="cause">(.*?)</p>.*<pre>(.*)\n</pre>', page, re.S).groups()
        return unescape(cause), unescape(line), http.get(f"/jobs/{run.id}").json()["message"]

    return show


@pytest.mark.parametrize(
    ("language", "text"),
    [
        ("ja", "a.csv の 3 行目：入力ファイルの 1 つのため、上書きしません"),
        ("en", "a.csv, line 3: this is one of the inputs, so it is left alone"),
    ],
)
def test_a_failure_comes_from_its_key_and_names_no_flag(shown, language, text):
    state = Failed(name="BadInput", message=str(FAILURE))
    assert shown(state, LABELS, language) == (text, text, FAILURE)


@pytest.mark.parametrize("text", [None, "{", "7", "[1]", '[{"english": "no file was sent"}]', 7])
def test_a_job_of_an_earlier_release_or_with_a_spoilt_label_still_shows(shown, text):
    labels = {} if text is None else dict.fromkeys(LABELS, text)
    state = Failed(name="BadInput", message="no file was sent")
    assert shown(state, labels, "ja")[0] == "ファイルが送られていません"


def test_a_crash_is_explained_and_not_taken_for_an_earlier_trys_failure(shown):
    state = Crashed(message="SIGKILL")
    assert re.fullmatch("システムのエラー.*：SIGKILL", shown(state, LABELS, "ja")[0])
    assert shown(state, LABELS, "en")[0] == "SIGKILL"


def test_a_label_keeps_earlier_tries_but_no_more_than_the_log_shows():
    later = [Message("web.bad_name", name=number) for number in range(LOG_LINES)]
    assert job_message(str(FAILURE), message_label(later[1:], LABELS)).key == FAILURE.key
    assert "a.csv" not in str(message_label(later, LABELS))
