"""The spring that pulls a force-feedback wheel back to the middle."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from drivelab.simulator.wheel.config import WheelConfig
from drivelab.simulator.wheel.sdl import Joystick, sdl2


@contextmanager
def centring(wheel: Joystick, config: WheelConfig) -> Iterator[str]:
    """Centres the wheel inside the block, and says how: "spring", "autocentre" or "none"."""
    with ExitStack() as cleanup:
        haptic = None
        if config.centring > 0 and sdl2.SDL_InitSubSystem(sdl2.SDL_INIT_HAPTIC) == 0:
            cleanup.callback(sdl2.SDL_QuitSubSystem, sdl2.SDL_INIT_HAPTIC)
            haptic = sdl2.SDL_HapticOpenFromJoystick(wheel.handle)
        if not haptic:
            yield "none"
            return
        # Closing the device ends its effects.
        cleanup.callback(sdl2.SDL_HapticClose, haptic)
        effect = sdl2.SDL_HapticNewEffect(haptic, _spring(config))
        # On Windows an endless length overflows to 71.6 minutes, so the effect also repeats without end.
        if effect >= 0 and sdl2.SDL_HapticRunEffect(haptic, effect, sdl2.SDL_HAPTIC_INFINITY) == 0:
            yield "spring"
        elif sdl2.SDL_HapticQuery(haptic) & sdl2.SDL_HAPTIC_AUTOCENTER:
            cleanup.callback(sdl2.SDL_HapticSetAutocenter, haptic, 0)
            accepted = sdl2.SDL_HapticSetAutocenter(haptic, round(100 * config.centring)) == 0
            yield "autocentre" if accepted else "none"
        else:
            yield "none"


def _spring(config: WheelConfig) -> Any:
    effect = sdl2.SDL_HapticEffect()
    spring = effect.condition
    spring.type = sdl2.SDL_HAPTIC_SPRING
    spring.direction.type = sdl2.SDL_HAPTIC_STEERING_AXIS
    spring.length = sdl2.SDL_HAPTIC_INFINITY
    # The strength caps the force as well as its slope, for a direct-drive wheel can hurt a wrist.
    spring.left_sat[0] = spring.right_sat[0] = round(0xFFFF * config.centring)
    spring.left_coeff[0] = spring.right_coeff[0] = round(0x7FFF * config.centring)
    spring.center[0] = round(0x7FFF * config.steering_centre)
    return effect
