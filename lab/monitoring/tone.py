"""The warning tone through the default sound device, where there is one."""

from typing import Final

import numpy as np

from drivelab.assets import sounds

BEEP_S: Final = 0.5
_FADE_S: Final = 0.01


class Tone:
    """Without a sound device `problem` says why, and `beep` does nothing."""

    def __init__(self) -> None:
        from drivelab.simulator.wheel.sdl import sdl2

        self._sdl, self._device = sdl2, 0
        self._started = sdl2.SDL_InitSubSystem(sdl2.SDL_INIT_AUDIO) == 0
        if self._started:
            wanted = sdl2.SDL_AudioSpec(sounds.RATE_HZ, sdl2.AUDIO_F32SYS, 1, 1024)
            self._device = sdl2.SDL_OpenAudioDevice(None, 0, wanted, None, 0)
        self.problem = "" if self._device else sdl2.SDL_GetError().decode("utf-8", "replace") or "no device"
        if self._device:
            sdl2.SDL_PauseAudioDevice(self._device, 0)

    def beep(self) -> None:
        """Start one beep, unless one is still sounding. Never waits."""
        if self._device and not self._sdl.SDL_GetQueuedAudioSize(self._device):
            samples = _beep().tobytes()
            self._sdl.SDL_QueueAudio(self._device, samples, len(samples))

    def close(self) -> None:
        if self._device:
            self._sdl.SDL_CloseAudioDevice(self._device)
        if self._started:
            self._sdl.SDL_QuitSubSystem(self._sdl.SDL_INIT_AUDIO)
        self._device, self._started = 0, False


def _beep() -> np.ndarray:
    times_s = np.arange(round(BEEP_S * sounds.RATE_HZ)) / sounds.RATE_HZ
    fade = np.minimum(np.minimum(times_s, BEEP_S - times_s) / _FADE_S, 1)
    return (0.5 * fade * sounds.warning()[: len(times_s)]).astype(np.float32)
