"""One report: a page that needs no network and no script, and the files beside it."""

import base64
import json
import logging
import math
import mimetypes
import os
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any
from urllib.parse import quote

import jinja2
import pandas as pd
from matplotlib.figure import Figure

from drivelab.errors import InputError

from .earlier import DIGESTS, KEPT_IN, PAGE, RESULT, EarlierReport
from .files import plain, versions, write_csv, write_json
from .provenance import Provenance
from .saving import save
from .style import PAGE_WIDTH_IN, finish

# The columns of a table that the page shows, each with its heading and its format, or "" for the usual one.
Columns = Mapping[str, tuple[str, str]]

FORMAT_VERSION = 1
_MOST_ROWS = 200

_log = logging.getLogger(__name__)


class Report:
    """Collects sections in order, then writes `report.html` and `result.json` to the folder `out`.

    All text is shown as text, never as markup. Another report in `out` is kept, and a warning is logged.
    """

    def __init__(
        self, out: Path, *, kind: str, title: str, finding: str, provenance: Provenance | None = None
    ) -> None:
        self.out = Path(out)
        if self.out.exists() and not self.out.is_dir():
            raise InputError(f"{self.out} is a file, and the report needs a folder. Give another --out.")
        self.out.mkdir(parents=True, exist_ok=True)
        self._head = {"kind": kind, "title": title, "finding": finding}
        self._provenance = provenance or Provenance()
        self._earlier = EarlierReport(self.out, kind, self._provenance)
        self._key_figures: dict[str, str] = {}
        self._blocks: list[dict[str, Any]] = []
        self._files: list[dict[str, str]] = []
        self._figure_names: set[str] = set()

    def key_figures(self, values: Mapping[str, str]) -> None:
        """A few large numbers under the finding, as label to text: {"Peak at Pz": "30 µV"}."""
        self._key_figures.update(values)

    def section(self, heading: str, text: str = "") -> None:
        self._add("heading", text=heading)
        self.text(text)

    def text(self, paragraph: str) -> None:
        if paragraph:
            self._add("text", text=paragraph)

    def preformatted(self, text: str) -> None:
        """Text whose spaces and lines matter, such as a command."""
        self._add("preformatted", text=text)

    def figure(self, figure: Figure, name: str, caption: str) -> Path:
        """Show a figure and save it as `figures/<name>.png` and `.svg`. Returns the first."""
        path = self._earlier.make_room(f"figures/{self._free_name(name)}.png")
        path.parent.mkdir(exist_ok=True)
        finish(figure, self._provenance.synthetic)
        save(figure, path, self._earlier.make_room(f"figures/{path.stem}.svg"), caption)
        self.image(path, caption, width=figure.get_figwidth() / PAGE_WIDTH_IN)
        return path

    def image(self, path: Path, caption: str, width: float = 1.0) -> None:
        """Embed a picture that is already a file. `width` is its share of the page's width."""
        media_type = mimetypes.guess_type(path.name)[0] or "image/png"
        source = f"data:{media_type};base64,{base64.b64encode(path.read_bytes()).decode('ascii')}"
        files = [path, path.with_suffix(".svg")] if path.resolve().is_relative_to(self.out.resolve()) else []
        links = {file.suffix[1:].upper(): self._href(file) for file in files if file.is_file()}
        self._add("image", source=source, caption=caption, percent=round(100 * min(width, 1.0)), links=links)

    def table(
        self,
        table: pd.DataFrame,
        caption: str = "",
        *,
        columns: Columns | None = None,
        formats: Mapping[str, str] | None = None,
        folded: bool = False,
    ) -> None:
        """Show a table without its index. `formats` gives columns a format such as ".2f" or ".0%".

        A cell that holds a `Path` becomes a link. A `folded` table opens on a click on its caption.
        """
        if columns:
            formats = dict(columns.values())
            table = table[list(columns)].set_axis(list(formats), axis=1)
        shown = table.head(_MOST_ROWS)
        specs = [(formats or {}).get(column) for column in shown.columns]
        self._add(
            "table",
            caption=caption,
            folded=folded,
            columns=[str(column) for column in shown.columns],
            numeric=[dtype.kind in "iuf" for dtype in shown.dtypes],
            rows=[list(map(self._cell, row, specs)) for row in shown.itertuples(index=False)],
            left_out=len(table) - len(shown),
        )

    def link(self, target: Path, label: str, text: str = "") -> None:
        """A card that leads to another page or folder. The link is relative, so the folders can move."""
        self._add("link", href=self._href(target), label=label, text=text)

    def csv(self, name: str, table: pd.DataFrame, description: str = "") -> Path:
        """Write a tidy table beside the page, and list it there."""
        path = self.attach(name, description)
        write_csv(path, table)
        return path

    def attach(self, name: str, description: str = "") -> Path:
        """List a file that the caller writes into the folder, and return its path."""
        self._files.append({"name": name, "href": quote(name), "description": description})
        return self._earlier.make_room(name)

    def write(
        self,
        result: Mapping[str, Any] | None = None,
        *,
        parameters: Mapping[str, Any] | None = None,
        methods: str = "",
        references: Iterable[str] = (),
    ) -> Path:
        """Write the page and `result.json`, whose top level gains the keys of `result`. Returns the page."""
        provenance, libraries = self._provenance, versions()
        settings = plain(parameters or {})
        summary = {
            "format_version": FORMAT_VERSION,
            "kind": self._head["kind"],
            "finding": self._head["finding"],
            "synthetic": provenance.synthetic,
            "virtual": provenance.virtual,
            **(result or {}),
            "warnings": provenance.warnings,
            "parameters": settings,
            "inputs": provenance.inputs,
            DIGESTS: sorted(provenance.digests),
            "versions": libraries,
        }
        result_path = self.attach(RESULT, "The results, parameters and versions")
        write_json(result_path, summary | {KEPT_IN: self._account_for_earlier(summary)})
        page = _template().render(
            **self._head,
            provenance=provenance,
            key_figures=self._key_figures,
            blocks=self._blocks,
            methods=[paragraph for paragraph in methods.split("\n\n") if paragraph],
            references=list(references),
            parameters={name: _setting(value) for name, value in settings.items()},
            files=self._files,
            versions=libraries,
        )
        path = self.out / PAGE
        path.write_text(page, encoding="utf-8", errors="replace")
        return path

    def _add(self, block: str, **parts: Any) -> None:
        self._blocks.append({"type": block, **parts})

    def _account_for_earlier(self, summary: dict[str, Any]) -> str | None:
        """Say what became of the folder's earlier files, and return the name of the folder that has them."""
        earlier = self._earlier
        ours = {PAGE, *(file["name"] for file in self._files)}
        ours |= {f"figures/{name}.{kind}" for name in self._figure_names for kind in ("png", "svg")}
        # Listed, they stay with this report when it is moved in its turn.
        for name in earlier.replaceable:
            if name not in ours:
                self.attach(name, "Left from an earlier analysis of the same inputs")
        earlier.drop_if_repeated(plain(summary))
        if earlier.kept_in is None:
            return None
        _log.warning(earlier.notice())
        page = earlier.kept_in / PAGE
        self.section("Earlier in this folder")
        self.link(page if page.exists() else earlier.kept_in, earlier.kept_in.name, "What was here before.")
        return earlier.kept_in.name

    def _free_name(self, name: str) -> str:
        """A file name that every system accepts, whatever the condition in it is called."""
        stem = candidate = re.sub(r"[^a-z0-9_]+", "-", name.lower()).strip("-")[:80] or "figure"
        number = 1
        while candidate in self._figure_names:
            number += 1
            candidate = f"{stem}-{number}"
        self._figure_names.add(candidate)
        return candidate

    def _href(self, target: Path) -> str:
        try:
            return quote(Path(os.path.relpath(target, self.out)).as_posix())
        except ValueError:  # On Windows, no relative path leads to another drive.
            return target.resolve().as_uri()

    def _cell(self, value: Any, spec: str | None) -> dict[str, str]:
        if isinstance(value, Path):
            return {"text": value.name, "href": self._href(value)}
        value = plain(value)
        if value is None:
            return {"text": "–"}
        if isinstance(value, bool):
            return {"text": "yes" if value else "no"}
        if isinstance(value, int | float):
            return {"text": format(value, spec or _number_format(value)).replace("-", "−")}
        return {"text": str(value)}


def _number_format(value: float) -> str:
    return ",.0f" if isinstance(value, int) or math.fabs(value) >= 999.5 else ".3g"


def _setting(value: Any) -> str:
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def _template() -> jinja2.Template:
    loader = jinja2.PackageLoader("drivelab.analysis.report", ".")
    environment = jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True, lstrip_blocks=True)
    return environment.get_template("page.html")
