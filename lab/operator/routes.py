"""The page's requests, and what each one asks of the desk."""

import asyncio
import unicodedata
from dataclasses import asdict
from pathlib import Path
from typing import Any, Final
from urllib.parse import quote

from fastapi import APIRouter, FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import FileResponse, HTMLResponse, JSONResponse, Response
from pydantic import BaseModel

from drivelab.eeg.exporters import FORMATS
from drivelab.eeg.lsl import list_streams
from drivelab.eeg.lsl.discovery import PRIVATE_PREFIX
from drivelab.errors import DrivelabError, InputError
from drivelab.operator import shelf
from drivelab.operator.commands import Replay, Setup
from drivelab.operator.desk import Desk
from drivelab.operator.guard import Access, App, guarded
from drivelab.rig import load_rig
from drivelab.running.plan import usual_driver
from drivelab.studies import BlockStatus

PAGE: Final = Path(__file__).parent / "page"
# The server sets the pace, because a browser slows the timers of a hidden tab, and its alarm with them.
REFRESH_S: Final = 0.1
# Named here, since Windows takes them from a registry that often calls JavaScript plain text.
MEDIA_TYPES: Final = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".png": "image/png",
    ".svg": "image/svg+xml",
    ".json": "application/json",
}


class Seen(BaseModel):
    run: str | None = None
    seen: dict[str, int] = {}


class Command(BaseModel):
    name: str
    text: str = ""
    run: str | None = None


class Product(BaseModel):
    run: str
    kind: str


def build_app(desk: Desk, access: Access) -> App:
    app = FastAPI(openapi_url=None, redirect_slashes=False)
    for router in (_files(desk, access), _before(desk), _during(desk), _afterwards(desk, access)):
        app.include_router(router)
    for kind in (DrivelabError, OSError, RequestValidationError):
        app.add_exception_handler(kind, _explain)
    return guarded(app, access)


def _explain(_: Request, error: Exception) -> Response:
    message = str(error)
    if isinstance(error, RequestValidationError):
        problem = error.errors()[0]
        message = f"The {problem['loc'][-1]} cannot be used: {problem['msg'].removeprefix('Value error, ')}."
    return JSONResponse({"error": message.encode(errors="replace").decode()}, 400)


def _files(desk: Desk, access: Access) -> APIRouter:
    router = APIRouter()

    def file_in(folder: Path, name: str) -> Response:
        try:
            path = shelf.inside(folder, name)
        except InputError as refusal:
            return JSONResponse({"error": str(refusal)}, 403)
        if not path.is_file():
            return JSONResponse({"error": f"There is no file called '{name}'."}, 404)
        if path.suffix in MEDIA_TYPES:
            return FileResponse(path, media_type=MEDIA_TYPES[path.suffix])
        return FileResponse(path, media_type="application/octet-stream", filename=path.name)

    @router.get("/")
    def index() -> Response:
        page = (PAGE / "index.html").read_text(encoding="utf-8")
        return HTMLResponse(page.replace("{reading_key}", access.reading_key))

    @router.get("/page/{key}/{name}")
    def page_file(name: str) -> Response:
        # An editable install links to its files, so these are matched by name, not by where they lie.
        path = next((path for path in PAGE.iterdir() if path.name == name), None)
        if path is None or path.suffix not in (".js", ".css"):
            return JSONResponse({"error": f"The page has no file called '{name}'."}, 404)
        return FileResponse(path, media_type=MEDIA_TYPES[path.suffix])

    @router.get("/reports/{key}/{name:path}")
    def report_file(name: str) -> Response:
        # Reports alone: a run's folder holds recordings, and the address by which the run is commanded.
        return file_in(desk.site.home / shelf.REPORTS, name)

    return router


def _before(desk: Desk) -> APIRouter:
    router, site = APIRouter(prefix="/api"), desk.site

    @router.get("/choices")
    def choices() -> Any:
        rig = load_rig(site.rig)
        return {
            "folder": str(site.home),
            "rig": site.rig and site.rig.name,
            "headless": site.headless,
            "driver": "virtual" if site.headless else usual_driver(rig),
            "eeg": rig.eeg.stream,
            "platform": {"controller": rig.platform.controller, "virtual": rig.platform.virtual},
            "experiments": [
                {"name": name, "kind": kind} | shelf.describe_experiment(kind, path, site.tasks)
                for name, (kind, path) in shelf.experiments(site.home).items()
            ],
        }

    @router.get("/amplifiers")
    def amplifiers() -> Any:
        found = [stream for stream in list_streams() if stream.type.lower() == "eeg" and stream.rate_hz]
        return sorted({stream.name for stream in found if not stream.name.startswith(PRIVATE_PREFIX)})

    def block_entry(block: BlockStatus) -> dict[str, Any]:
        verdict = shelf.outline(block.done).get("verdict") if block.done else None
        return asdict(block) | {"done": bool(block.done), "verdict": verdict}

    @router.post("/blocks")
    def blocks(setup: Setup) -> Any:
        enrolment = site.enrolment(setup)
        return {"folder": enrolment.root.name, "blocks": list(map(block_entry, enrolment.blocks()))}

    @router.post("/check")
    def check(setup: Setup) -> None:
        desk.check(setup)

    @router.post("/run")
    def run(setup: Setup) -> None:
        desk.launch(lambda: site.run(setup))

    return router


def _during(desk: Desk) -> APIRouter:
    router = APIRouter(prefix="/api")

    @router.post("/state")
    async def state(page: Seen) -> Response:
        await asyncio.sleep(REFRESH_S)
        return JSONResponse(desk.outline(page.seen, page.run))

    @router.post("/command")
    def command(order: Command) -> None:
        # A control character or half of a surrogate pair would not survive LSL.
        text = "".join(" " if unicodedata.category(sign) in ("Cc", "Cs") else sign for sign in order.text)
        desk.command(order.name, text.strip(), order.run)

    return router


def _afterwards(desk: Desk, access: Access) -> APIRouter:
    router, site = APIRouter(prefix="/api"), desk.site

    def entry(folder: Path) -> dict[str, Any]:
        about, run = shelf.outline(folder), desk.run
        pages = {
            kind: shelf.report_folder(site.home, folder, kind) / "report.html"
            for kind in about.get("analyses", ())
        }
        return about | {
            "name": shelf.name_of(site.home, folder),
            "in_progress": run is not None and run.folder == folder,
            "jobs": desk.jobs.of_run(folder),
            "reports": {
                kind: f"/reports/{access.reading_key}/{quote(shelf.name_of(site.home / shelf.REPORTS, page))}"
                for kind, page in pages.items()
                if page.is_file()
            },
        }

    @router.get("/runs")
    def runs() -> Response:
        entries = map(entry, shelf.run_folders(site.home))
        return JSONResponse(sorted(entries, key=lambda run: str(run.get("started_at", "")), reverse=True))

    @router.post("/report")
    def report(product: Product) -> None:
        folder = desk.finished_run(product.run)
        desk.jobs.add(folder, product.kind, site.analysis(folder, product.kind))

    @router.get("/formats")
    def formats() -> Any:
        return FORMATS

    @router.post("/export")
    def export(product: Product) -> None:
        folder = desk.finished_run(product.run)
        desk.jobs.add(folder, product.kind, site.export(folder, product.kind))

    @router.post("/replay")
    def replay(choice: Replay) -> None:
        desk.launch(lambda: site.replay(choice))

    return router
