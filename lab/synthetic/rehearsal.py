"""Drives a scenario with the virtual driver, with no clock, no view and no recording."""

from collections.abc import Iterator

from drivelab.scenarios.scenario import Scenario
from drivelab.scenarios.schedule import draw_schedule
from drivelab.scenarios.task import STEP_S
from drivelab.simulator.track import Mark
from drivelab.simulator.world import State, World
from drivelab.synthetic.drowsiness import Drowsiness
from drivelab.synthetic.virtual_driver import VirtualDriver


def rehearse(scenario: Scenario, seed: int) -> Iterator[tuple[State, list[Mark]]]:
    """The state after each step, and the events of that step."""
    world = World(scenario, draw_schedule(scenario, seed), seed)
    driver = VirtualDriver(scenario, "01", str(seed), Drowsiness(scenario.participant.drowsiness, str(seed)))
    while not world.finished:
        time_s = (world.state.step + 1) * STEP_S
        happened = world.step(driver.act(world.state, time_s))
        for event in happened:
            driver.see(event.name, time_s)
        yield world.state, happened
