"""What the results of detect and fibres share."""

import base64
import html
import json
import os
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Generic, TypeVar

from . import _core
from ._errors import Error, InputNote, ResultWarning, announce
from ._inputs import Inputs
from ._options import FilePath, checked_outputs

Native = TypeVar("Native", bound="_core.FoundObjects | _core.FoundFibres")

MOST_PNG_PIXELS = 1_500_000
MOST_ANIMATED_PIXELS = 16_000_000


@dataclass
class Origin(Generic[Native]):
    """What drawing or saving a result needs."""

    native: Native
    inputs: Inputs
    source: _core.Source
    threads: int
    command: str


def command_of(function: str, words: dict[str, str]) -> str:
    return f"germgrain.{function}(image{''.join(f', {name}={word!r}' for name, word in words.items())})"


class Found(Generic[Native]):
    summary: dict[str, Any]
    """All that the command's --summary holds."""
    count: int
    warnings: list[str]
    """Why the result may be wrong. Empty if it looks sound."""
    notes: list[str]
    """What was left out of the image."""

    def __init__(self, origin: Origin[Native]) -> None:
        self._kept: Origin[Native] | None = origin
        self.summary = json.loads(origin.inputs.named(origin.native.summary))
        self.count = self.summary["count"]
        self.warnings = self.summary["warnings"]
        self.notes = self.summary["notes"]

    def save(self, output: FilePath | None = None, *, overlay: FilePath | None = None, report: FilePath | None = None,
             summary: FilePath | None = None) -> None:
        """Writes the files of the command's options with these names. Pictures read the image again."""
        self._write(checked_outputs(self._origin.inputs.files, overlay=overlay, report=report, output=output,
                                    summary=summary))

    @property
    def _origin(self) -> Origin[Native]:
        if self._kept is None:
            raise Error("a pickled result keeps only its table and its summary; draw or save it before pickling")
        return self._kept

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_kept": None}

    def _finish(self, outputs: dict[str, str]) -> None:
        announce(InputNote, self.notes, self.summary["image"])
        announce(ResultWarning, self.warnings, self.summary["image"])
        self._write(outputs)

    def _write(self, outputs: dict[str, str]) -> None:
        def write_all(control: _core.Control) -> None:
            for kind, path in outputs.items():
                self._write_one(kind, path, control)

        if outputs:
            self._origin.inputs.run(write_all, threads=self._origin.threads)

    def _write_one(self, kind: str, path: str, control: _core.Control) -> None:
        origin = self._origin
        if kind == "overlay":
            origin.native.write_overlay(path, control)
        elif kind == "report":
            origin.native.write_report(path, origin.command, control)
        elif kind == "summary":
            _core.write_text(path, json.dumps(self.summary, indent=1) + "\n")
        else:
            origin.native.write_table(path)

    def _headline(self) -> str:
        raise NotImplementedError

    def __repr__(self) -> str:
        doubts = "".join(f"\n warning: {warning}" for warning in self.warnings)
        return f"<{type(self).__name__}: {self._headline()}{doubts}>"

    def _repr_html_(self) -> str:
        """What a notebook shows."""
        lines = [f"<b>{html.escape(self._headline())}</b>"]
        lines += [f"&#9888; {html.escape(warning)}" for warning in self.warnings]
        lines += [html.escape(note) for note in self.notes]
        try:
            lines.append(self._picture())
        except Error as error:
            lines.append(f"No overlay: {html.escape(str(error))}")
        return "".join(f"<p>{line}</p>" for line in lines)

    def _picture(self) -> str:
        width, height = self._origin.native.size
        planes = len(self.summary.get("plane_counts", ()))
        if planes > 1 and planes * width * height > MOST_ANIMATED_PIXELS:
            return "The stack is too large to show; <code>save(overlay='overlay.tif')</code> draws every plane."
        kind = "png" if planes or width * height <= MOST_PNG_PIXELS else "jpeg"
        with TemporaryDirectory(prefix="germgrain-") as folder:
            self._write({"overlay": (path := os.path.join(folder, f"overlay.{kind}"))})
            data = base64.b64encode(Path(path).read_bytes()).decode()
        return f'<img alt="The image with the outlines" style="max-width:100%" src="data:image/{kind};base64,{data}">'
