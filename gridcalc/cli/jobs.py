"""`gridcalc jobs`: list, show, cancel or retry the service's jobs, or check its health."""

import argparse
import json
import logging
from typing import TYPE_CHECKING, Any

from gridcalc.cli.model_options import positive
from gridcalc.errors import InputError, JobError
from gridcalc.messages import Message

if TYPE_CHECKING:
    from prefect.client.schemas.objects import FlowRun

_MESSAGE_CHARACTERS = 70


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("action", nargs="?", choices=["list", "show", "cancel", "retry", "health"], default="list")
    add("job", nargs="?", metavar="ID", help="a job's id, whole or as listed")
    add("--last", type=positive, default=20, metavar="N", help="jobs to list (default: 20)")
    add("--json", action="store_true", help="print JSON")


def run(arguments: argparse.Namespace) -> None:
    action = arguments.action
    if (action in ("list", "health")) != (arguments.job is None):
        raise InputError(Message("service.jobs_usage"))

    from gridcalc.service.connection import client_through, prefect_client

    with prefect_client() as prefect:
        jobs = client_through(prefect)
        if action == "health":
            from gridcalc.service.health import trouble

            if cause := jobs.trouble() or trouble(prefect):
                raise JobError(cause)
            print("ok")
            return
        if action == "list":
            listed = [_facts(job) for job in jobs.recent(arguments.last)]
            print(_as_json(listed) if arguments.json else _as_table(listed))
            return
        job = jobs.find(arguments.job)
        if action != "show":
            facts = _facts(jobs.cancel(job) if action == "cancel" else jobs.retry(job))
            print(_as_json(facts) if arguments.json else f"{facts['id']} {facts['state']}")
            return
        facts = _facts(job) | {
            "progress_percent": jobs.progress_percent(job.id),
            "parameters": job.parameters,
            "page": jobs.job_page(job.id),
            "log": [
                f"{line.timestamp.astimezone():%H:%M:%S} "
                f"{logging.getLevelName(line.level).lower()}: {line.message}"
                for line in jobs.logs(job.id)
            ],
        }
    print(_as_json(facts) if arguments.json else _as_text(facts))


def _facts(job: "FlowRun") -> dict[str, Any]:
    from gridcalc.service.client import has_ended, shown_state

    due = job.expected_start_time
    return {
        "id": str(job.id),
        "name": job.name,
        "state": shown_state(job),
        "ended": has_ended(job),
        "due": due.astimezone().isoformat(timespec="seconds") if due else "",
        "seconds": round(job.estimated_run_time.total_seconds(), 1),
        "message": (job.state.message if job.state else None) or "",
    }


def _as_json(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False, indent=2)


def _as_table(jobs: list[dict[str, Any]]) -> str:
    lines = [f"{'ID':8}  {'STATE':10}  {'DUE':16}  {'SECONDS':>7}  NAME AND OUTCOME"]
    for job in jobs:
        message = job["message"].partition("\n")[0]
        message = message[:_MESSAGE_CHARACTERS] + "…" * (len(message) > _MESSAGE_CHARACTERS)
        due = job["due"][:16].replace("T", " ")
        # A scheduled run's id begins with the time, so only its end tells it from the others.
        start = f"{job['id'][-8:]}  {job['state']:10}  {due:16}  {job['seconds']:7.0f}"
        lines.append(f"{start}  {job['name']}{': ' if message else ''}{message}")
    return _printable("\n".join(lines))


def _as_text(facts: dict[str, Any]) -> str:
    shown = {name: value for name, value in facts.items() if value not in (None, "")}
    shown["parameters"] = json.dumps(facts["parameters"], ensure_ascii=False)
    lines = [f"{name:17}{value}" for name, value in shown.items() if name not in ("log", "ended")]
    return _printable("\n".join([*lines, "", *facts["log"]]).rstrip())


def _printable(text: str) -> str:
    """Other users' text must not steer the terminal."""
    return "".join(c if c.isprintable() or c in "\n\u3000" else " " for c in text)
