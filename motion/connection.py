"""Opens the rig's controller behind its gate, and leaves the platform parked whatever happens."""

import importlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from itertools import islice

from drivelab.errors import DeviceError, DrivelabError, InputError
from drivelab.motion.config import CONTROLLERS, PlatformConfig
from drivelab.motion.controllers.interface import Controller
from drivelab.motion.emulators import emulator_for
from drivelab.motion.pacing import ticks
from drivelab.motion.pose import NEUTRAL
from drivelab.motion.safety.gate import SETTLING_TICKS, Gate


@contextmanager
def connected(config: PlatformConfig, *, cabin_is_empty: bool = False) -> Iterator[Gate]:
    """The gate of an open controller, parked. Leaving the block parks it again, in real time."""
    with ExitStack() as cleanup:
        if config.emulate and config.controller != "virtual":
            emulator = cleanup.enter_context(emulator_for(config))
            emulator.start()
            config = emulator.config
        driver = _driver(config.controller)
        try:
            controller = driver(config)
            controller.cabin_is_empty = cabin_is_empty
            cleanup.callback(_close, controller)
            controller.open()
        except DrivelabError:
            raise
        except Exception as error:
            raise DeviceError(
                f"The platform's controller ({config.controller}) could not be opened: "
                f"{type(error).__name__}: {error}. Check the hardware and [platform] in the rig file."
            ) from error
        gate = Gate(config, controller)
        _refuse_misplaced_legs(gate)
        cleanup.callback(_park, gate)
        yield gate


def _driver(name: str) -> type[Controller]:
    if name in CONTROLLERS:
        name = f"drivelab.motion.controllers.{CONTROLLERS[name].driver}"
    module, _, attribute = name.partition(":")
    try:
        driver = getattr(importlib.import_module(module), attribute)
    except (ImportError, AttributeError) as error:
        raise InputError(
            f"The controller {name} cannot be loaded ({error}). Install its module, or put it on PYTHONPATH."
        ) from error
    if not (isinstance(driver, type) and issubclass(driver, Controller)):
        raise InputError(f"The controller {name} must be a subclass of drivelab.motion.Controller.")
    return driver


def _refuse_misplaced_legs(gate: Gate) -> None:
    """Engaging would find this too, but by then somebody is belted in."""
    for _ in islice(ticks(gate), SETTLING_TICKS):
        gate.tick(NEUTRAL)
        if gate.feedback.held_m is None or not isinstance(doubt := gate.standing(), str):
            return
    raise DeviceError(f"{doubt} Let nobody get in until that is put right.")


def _park(gate: Gate) -> None:
    gate.park()
    while not gate.at_rest:
        # A second Ctrl-C must not leave the cabin half way.
        with suppress(KeyboardInterrupt):
            for _ in ticks(gate):
                gate.tick(NEUTRAL)
                if gate.at_rest:
                    break


def _close(controller: Controller) -> None:
    # A port that has been unplugged may fail to close as well, which is no news.
    with suppress(OSError):
        controller.close()
