"""What each route of the page does. These functions may block, so they run in threads."""

import io
import logging
from pathlib import Path, PurePosixPath, PureWindowsPath
from typing import Any
from urllib.parse import urlencode

from pydantic import BaseModel, ConfigDict, ValidationError
from starlette.datastructures import FormData
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import JSONResponse, RedirectResponse, Response

from gridcalc.data.examples import ASSUMPTIONS, EXAMPLES, FOLDER, HAZARD
from gridcalc.errors import InputError
from gridcalc.inputs.official.cache import record_of
from gridcalc.inputs.official.datasets import CENSUS, JSHIS
from gridcalc.job.logged import with_logged
from gridcalc.messages import Message, from_record
from gridcalc.service.client import ServiceClient, flow_run, shown_state
from gridcalc.service.disk_space import is_full
from gridcalc.service.job_messages import LOG_LINES, job_message
from gridcalc.service.request import requested_scenario
from gridcalc.service.settings import STORE_LABEL, ServiceSettings
from gridcalc.service.submission import default_store
from gridcalc.service.web.board import SHOWN_JOBS, Board, ShownJob
from gridcalc.service.web.checker import Checker
from gridcalc.service.web.job_form import EXPORTED_EVENTS, TYPED_FILE, JobForm, typed_catalog
from gridcalc.service.web.places import address
from gridcalc.service.web.rendering import language_of, page
from gridcalc.service.web.uploads import MOST_FILES, keep, keep_form

_CATALOGS = {
    name: files[0]
    for name, (files, _) in EXAMPLES.items()
    if len(files) == 1 and name not in (HAZARD, ASSUMPTIONS)
}
_SEVERAL = "files"
# A warning that a later try of the same job makes untrue.
_PRODUCTS_FAILED = "service.products_outdated"


class Submission(BaseModel):
    """The JSON of `POST /jobs`."""

    model_config = ConfigDict(extra="forbid")

    catalog: str
    out: str = ""
    settings: dict[str, Any] = {}


def wants_json(request: Request) -> bool:
    return "text/html" not in request.headers.get("accept", "")


class Views:
    """One method for each route of `app.routes`."""

    def __init__(
        self, service: ServiceSettings, jobs: ServiceClient, database: Path | None = None
    ) -> None:
        self._service, self._jobs = service, jobs
        self._checker, self._database = Checker(service), database

    def home(self, request: Request) -> Response:
        self._checker.get_ready()
        board = Board(self._jobs, self._service)
        return self._page(
            request,
            "home",
            entries=board.submitted(SHOWN_JOBS),
            scenarios=board.scenarios(),
            examples=list(_CATALOGS),
            limit_mb=self._service.upload_limit_mb,
            most_files=MOST_FILES,
        )

    def take_catalog(self, request: Request, form: FormData) -> Response:
        """Saves an upload, an example or a typed earthquake, and redirects to its check."""
        if "example" in form:
            if (file := _CATALOGS.get(str(form["example"]))) is None:
                raise InputError(Message("web.no_example"))
            catalog = self._kept(file, (FOLDER / file).read_bytes())
        elif "magnitude" in form:
            catalog = self._kept(TYPED_FILE, typed_catalog(form))
        else:
            catalog = self._uploaded(form)["catalog"]
        fields = {"catalog": catalog} | ({"name": form["name"]} if form.get("name") else {})
        return RedirectResponse(f"/check?{urlencode(fields)}", 303)

    def check(self, request: Request) -> Response:
        """Shows how a catalog was read, or why it cannot be, before its job is started."""
        order = JobForm.of(request.query_params)
        settings = order.settings(language_of(request))
        found = self._checker.check(settings | {"catalog": order.catalog})
        if fault := found.get("fault"):
            fault["cause"] = from_record(fault["cause"])
        found["warnings"] = list(map(from_record, found.get("warnings", ())))
        return self._page(
            request,
            "check",
            422 if fault else 200,
            order=order,
            has_census=bool(record_of(CENSUS)),
            has_jshis=bool(record_of(JSHIS)),
            exported_events=EXPORTED_EVENTS,
            **found,
        )

    def submit_form(self, request: Request, form: FormData) -> Response:
        order = JobForm.of(form)
        settings = order.settings(language_of(request))
        entry = self._queue(Submission(catalog=order.catalog, settings=settings))
        return RedirectResponse(f"/jobs/{entry.run.id}", 303)

    def submit_json(self, request: Request, body: bytes) -> Response:
        try:
            submission = Submission.model_validate_json(body)
        except ValidationError as error:
            problem = error.errors()[0]
            raise InputError(": ".join([*map(str, problem["loc"]), problem["msg"]])) from None
        return JSONResponse(self._facts(request, self._queue(submission)), 201)

    def job(self, request: Request) -> Response:
        try:
            run = self._jobs.find(str(request.path_params["job"]))
        except InputError:
            raise HTTPException(404, Message("web.no_job")) from None
        entry = Board(self._jobs, self._service).entry(run)
        if wants_json(request):
            return JSONResponse(self._facts(request, entry))
        lines, warnings = self._jobs.last_lines(run.id, LOG_LINES), []
        log = [(line.level, job_message(line.message, run.labels)) for line in lines]
        if result := entry.result:
            logged = [text for level, text in log if level == logging.WARNING]
            if result.products:
                logged = [text for text in logged if getattr(text, "key", "") != _PRODUCTS_FAILED]
            warnings = with_logged([*result.warnings, *result.products_warnings], logged)
        started = run.state.timestamp if run.state and run.state.is_running() else None
        return self._page(
            request,
            "job",
            entry=entry,
            warnings=warnings,
            percent=self._jobs.progress_percent(run.id, started) if started else None,
            log=log,
        )

    def limits(self, request: Request) -> Response:
        return JSONResponse({"limit_mb": self._service.upload_limit_mb, "most_files": MOST_FILES})

    def upload(self, request: Request, form: FormData) -> Response:
        return JSONResponse(self._uploaded(form), 201)

    def refusal(self, request: Request, cause: str, status: int) -> Response:
        if wants_json(request):
            return JSONResponse({"error": cause}, status)
        return page(request, self._service, "refusal", status, cause=cause)

    def _uploaded(self, form: FormData) -> dict[str, str]:
        folder, names = keep_form(self._service, form, _SEVERAL)
        return {"folder": folder, "catalog": f"{folder}/{names[0].partition('/')[0]}"}

    def _kept(self, name: str, content: bytes) -> str:
        return f"{keep(self._service, [name], [io.BytesIO(content)])}/{name}"

    def _queue(self, asked: Submission) -> ShownJob:
        if PureWindowsPath(asked.out).drive and not Path(asked.out).drive:
            raise InputError(Message("web.no_drive"), asked.out)
        # As the job will take it.
        out = asked.out.strip() or default_store(self._service, asked.catalog, asked.settings)
        given = asked.settings | {"catalog": asked.catalog, "out": out}
        # Refuses at once what the roots or the scenario's rules would.
        scenario = requested_scenario(self._service, "", given, "")
        parameters = {"catalog": asked.catalog, "out": scenario.out, "settings": asked.settings}
        name = scenario.name or PurePosixPath(asked.catalog).name
        return ShownJob(flow_run(self._jobs.create(name, parameters)), None, False)

    def _facts(self, request: Request, entry: ShownJob) -> dict[str, Any]:
        """The JSON that describes a job to a program."""
        run, origin = entry.run, str(request.base_url).rstrip("/")
        store = run.labels.get(STORE_LABEL) or run.parameters.get("out")
        is_gone = entry.is_outdated and entry.result is None
        place = address(self._service, str(store)) if store and not is_gone else None
        return {
            "id": str(run.id),
            "state": shown_state(run),
            "ended": entry.has_ended,
            "message": entry.message,
            "replaced": entry.is_outdated,
            "store": place and origin + place,
            "products": list(entry.result.products) if entry.result else [],
        }

    def _page(self, request: Request, template: str, status: int = 200, **values: Any) -> Response:
        console = f"{self._jobs.console}/runs"
        values["is_full"] = self._database and is_full(self._database)
        return page(request, self._service, template, status, console=console, **values)
