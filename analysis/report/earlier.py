"""What a folder held before a report was written to it. Only the same analysis may overwrite itself."""

import re
from itertools import count
from pathlib import Path
from typing import Any, Final
from urllib.parse import unquote

from drivelab.eeg.run_file import read_json
from drivelab.errors import DrivelabError, InputError
from drivelab.scenarios.files import remove, replace_file

from .provenance import Provenance

PAGE: Final = "report.html"
RESULT: Final = "result.json"
# The keys of `result.json` for what identifies the inputs, and for the folder of what was moved.
DIGESTS: Final = "input_digests"
KEPT_IN: Final = "earlier_report"

# Every page links to each of its files, in its last table or under a figure.
_OWN_FILE: Final = re.compile(r'<a href="(figures/[^"/]+)">(?:File|PNG|SVG)</a>')
_FILE_TABLE: Final = re.compile(r'<table class="files">(.*?)</table>', re.DOTALL)
_RELATIVE_LINK: Final = re.compile(r'(<a [^>]*href=")([^":]+)"')


class EarlierReport:
    """Moves another report's files to a folder `earlier-N`. Files that are no report's stay."""

    def __init__(self, out: Path, kind: str, provenance: Provenance) -> None:
        self._out = out
        self.kept_in: Path | None = None
        self._page, self._result = _read_page(out / PAGE), _read_result(out / RESULT)
        if not self._page and not self._result:
            for path in filter(Path.exists, (out / PAGE, out / RESULT)):
                raise InputError(f"{path} is not drivelab's, and would be replaced. Give another --out.")
        inputs = {Path(name).resolve() for name in provenance.inputs}
        names = [name for name in _files_of(self._page, out) if (out / name).resolve() not in inputs]
        same = self._result.get("kind") == kind and self._result.get(DIGESTS) == sorted(provenance.digests)
        # The files that the same analysis of the same inputs left, which may be overwritten.
        self.replaceable = names if same and provenance.digests else []
        self._written = set(self.replaceable)
        if not self.replaceable:
            self._keep(names)

    def make_room(self, name: str) -> Path:
        """The path for a file of the new report. An unknown file of that name is kept too."""
        if name not in self._written and (self._out / name).is_file():
            self._keep([name])
        self._written.add(name)
        return self._out / name

    def drop_if_repeated(self, result: dict[str, Any]) -> None:
        """A report that has no recordings, such as a preview, is known only by its settings and results."""
        if self.kept_in and result == {key: value for key, value in self._result.items() if key != KEPT_IN}:
            held = {path.relative_to(self.kept_in).as_posix() for path in self.kept_in.rglob("*.*")}
            if held == set(_files_of(self._page, self.kept_in)):
                remove(self.kept_in)
                self.kept_in = None

    def notice(self) -> str:
        inputs = ", ".join(map(str, self._result.get("inputs", [])[:3]))
        what = f"another report ({self._result.get('kind')}{inputs and ' of '}{inputs})"
        if self.replaceable or not self._result:
            what = "files with the names of this report's"
        return f"{self._out} held {what}. Nothing was lost: see {self.kept_in}."

    def _keep(self, names: list[str]) -> None:
        if not names:
            return
        folders = (self._out / f"earlier-{number}" for number in count(1))
        folder = self.kept_in or next(folder for folder in folders if not folder.exists())
        for done, name in enumerate(names):
            try:
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
                replace_file(self._out / name, folder / name)
            except (OSError, DrivelabError) as error:
                # Half a report in each place would be no use to anyone.
                for moved in names[:done]:
                    replace_file(folder / moved, self._out / moved)
                if self.kept_in is None:
                    remove(folder, must=False)
                raise InputError(
                    f"{self._out / name} cannot be moved to make room for the new report. "
                    "Close the program that has it open, or give another --out."
                ) from error
        self.kept_in = folder
        if PAGE in names and (page := _from_one_folder_down(self._page, names)) != self._page:
            (folder / PAGE).write_text(page, encoding="utf-8")


def _read_page(path: Path) -> str:
    text = path.read_text(encoding="utf-8", errors="replace") if path.is_file() else ""
    return text if "· drivelab</title>" in text else ""


def _read_result(path: Path) -> dict[str, Any]:
    try:
        result = read_json(path)
    except (InputError, OSError):
        return {}
    return result if {"kind", "inputs", "versions"} <= result.keys() else {}


def _files_of(page: str, folder: Path) -> list[str]:
    listed = re.findall(r'href="((?:figures/)?[^"/]+)"', "".join(_FILE_TABLE.findall(page)))
    names = dict.fromkeys([*map(unquote, [*_OWN_FILE.findall(page), *listed]), RESULT, PAGE])
    inside = folder.resolve()
    return [
        name for name in names if (folder / name).is_file() and inside in (folder / name).resolve().parents
    ]


def _from_one_folder_down(page: str, moved: list[str]) -> str:
    """The page with its links to whatever stayed behind put right."""
    return _RELATIVE_LINK.sub(
        lambda link: link[0] if unquote(link[2]) in moved else f'{link[1]}../{link[2]}"', page
    )
