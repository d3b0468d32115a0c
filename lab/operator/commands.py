"""Turns what the operator chose into the arguments of a drivelab command.

Every value travels as --option=value and every path is absolute, so no text can become an option.
"""

import re
from dataclasses import dataclass
from datetime import datetime
from itertools import count
from pathlib import Path
from typing import Annotated, Literal, NamedTuple

from pydantic import AfterValidator, BaseModel, ConfigDict, Field

from drivelab.eeg.exporters import FORMATS
from drivelab.errors import InputError, choices_hint
from drivelab.operator import shelf
from drivelab.scenarios.labels import subject_label
from drivelab.scenarios.study import StudyRun
from drivelab.studies import Enrolment


def _one_line(text: str) -> str:
    if not text.isprintable():
        raise ValueError("it holds a character that cannot be shown. Type it again")
    return text.strip()


Word = Annotated[str, Field(max_length=200), AfterValidator(_one_line)]


class _Form(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class Setup(_Form):
    """An empty field leaves the choice to the command."""

    experiment: str
    subject: Word = ""
    session: Word = ""
    block: int | None = None
    duration_s: float | None = None
    motion: bool = False
    driver: Word = ""
    eeg: Word = ""


class Replay(_Form):
    run: str
    motion: bool
    drive: Literal["recorded", "live"] = "recorded"


class Launch(NamedTuple):
    folder: Path
    arguments: list[str]


@dataclass(frozen=True)
class Site:
    """What the console was started with."""

    home: Path
    rig: Path | None
    headless: bool
    tasks: tuple[Path, ...] = ()

    def run(self, setup: Setup) -> Launch:
        if not setup.subject:
            raise InputError("The participant is missing. Type their code, such as 01.")
        kind, path = self._experiment(setup)
        common = {"subject": setup.subject, "driver": setup.driver, "eeg": setup.eeg}
        if kind == "study":
            enrolment, block = self._block(setup)
            arguments = self._driving("study", path, out=enrolment.root, block=block.number, **common)
            return Launch(enrolment.unused_folder(block), arguments)
        out = self._new_folder(setup.subject, path.stem)
        arguments = self._driving(
            "run", path, out=out, session=setup.session, duration=setup.duration_s, **common
        )
        return Launch(out, [*arguments, _motion(setup.motion)])

    def replay(self, replay: Replay) -> Launch:
        """With the same stand-ins as the stored run, and otherwise with the rig's devices."""
        folder = shelf.run_named(self.home, replay.run)
        run = shelf.outline(folder)
        if "problem" in run:
            raise InputError(run["problem"])
        out = self._new_folder(run["subject"], f"{run['scenario']}-replay")
        eeg = run["eeg"] if run["eeg"] in ("synthetic", "none") else None
        driver = "virtual" if replay.drive == "live" and run["driver"] == "virtual" else None
        arguments = self._driving("replay", folder, out=out, drive=replay.drive, eeg=eeg, driver=driver)
        return Launch(out, [*arguments, _motion(replay.motion)])

    def check(self, setup: Setup) -> list[str]:
        kind, scenario = self._experiment(setup)
        eeg, duration_s = setup.eeg, setup.duration_s
        if kind == "study":
            block = self._block(setup)[1].block
            scenario, eeg = Path(block.scenario), eeg or ("none" if block.practice else "")
            duration_s = block.duration_s
        driver = setup.driver or ("virtual" if self.headless else "")
        options = self._options(scenario=scenario, duration=duration_s, out=self.home, driver=driver, eeg=eeg)
        return ["check", *options]

    def analysis(self, run: Path, kind: str) -> list[str]:
        suited = shelf.outline(run).get("analyses", [])
        if kind not in suited:
            raise InputError(f"This run has no report called '{kind}'. {choices_hint(kind, suited)}")
        return ["analyze", kind, str(run), f"--out={shelf.report_folder(self.home, run, kind)}"]

    def export(self, run: Path, format: str) -> list[str]:
        if format not in FORMATS:
            raise InputError(f"There is no export format '{format}'. {choices_hint(format, FORMATS)}")
        out = self.home / shelf.EXPORTS / format
        # One BIDS dataset takes every run. Other files are named after a run's folder, and those repeat.
        if format != "bids":
            out /= run.relative_to(self.home)
        return ["export", str(run), f"--format={format}", f"--out={out}"]

    def enrolment(self, setup: Setup) -> Enrolment:
        kind, path = self._experiment(setup)
        if kind != "study":
            raise InputError(f"{setup.experiment} is a scenario, and has no blocks. Choose a study.")
        # A rehearsal would take a real participant's place in the counterbalancing.
        rehearsal = setup.driver == "virtual" or (self.headless and not setup.driver)
        name = f"{path.stem}-{'rehearsals' if rehearsal else 'runs'}"
        return Enrolment(
            path, setup.subject, self.home if self.home.name == name else self.home / name, self.tasks
        )

    def _block(self, setup: Setup) -> tuple[Enrolment, StudyRun]:
        enrolment = self.enrolment(setup)
        if setup.block is None and not any(block.next for block in enrolment.blocks()):
            raise InputError(f"{setup.subject} has finished the study. To drive a block again, select it.")
        return enrolment, enrolment.choose(setup.block)

    def _experiment(self, setup: Setup) -> tuple[str, Path]:
        offered = shelf.experiments(self.home)
        if setup.experiment not in offered:
            hint = choices_hint(setup.experiment, offered)
            raise InputError(f"There is no scenario or study called '{setup.experiment}'. {hint}")
        return offered[setup.experiment]

    def _driving(self, command: str, what: Path, **values: object) -> list[str]:
        return [command, str(what), "--hold", *self._options(**values)]

    def _options(self, **values: object) -> list[str]:
        given = {
            name: value for name, value in (values | {"rig": self.rig}).items() if value not in (None, "")
        }
        pairs = [*given.items(), *(("tasks", file) for file in self.tasks)]
        return [f"--{name}={value}" for name, value in pairs] + ["--headless"] * self.headless

    def _new_folder(self, subject: str, task: str) -> Path:
        task = re.sub(r"[^\w-]+", "_", task)[:40]
        name = f"{datetime.now():%Y%m%d-%H%M%S}_sub-{subject_label(subject)}_{task}"
        folders = (self.home / "runs" / (name if n == 1 else f"{name}-{n}") for n in count(1))
        return next(folder for folder in folders if not folder.exists())


def _motion(moving: bool) -> str:
    return "--motion" if moving else "--no-motion"
