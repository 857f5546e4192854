"""Exceptions and warnings."""

import sys
import warnings
from collections.abc import Iterable


class Error(Exception):
    """The base of germgrain's errors. The message names the cause and the remedy."""


class OptionError(Error, ValueError):
    """An option is out of range, or contradicts another or the image."""


class InputError(Error):
    """An input is missing, damaged, of the wrong kind or past a limit."""


class OutputError(Error, OSError):
    """A file cannot be written. No part of it is left."""


class ResultWarning(UserWarning):
    """Why a result may be wrong, and what to try."""


class InputNote(UserWarning):
    """What was left out of an input, or assumed about it."""


def announce(category: type[Warning], sentences: Iterable[str], name: str = "") -> None:
    """Warns at the line that called germgrain."""
    frame = sys._getframe()
    while frame.f_back and frame.f_globals.get("__package__") == __package__:
        frame = frame.f_back
    for sentence in sentences:
        # warnings.warn shows a text once for each line, and would hide all but one image of a loop.
        warnings.warn_explicit(f"{name}: {sentence}" if name else sentence, category, frame.f_code.co_filename,
                               frame.f_lineno, frame.f_globals.get("__name__", "<unknown>"))
