"""germgrain.simulate."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._errors import OptionError, ResultWarning, announce
from ._inputs import Inputs
from ._options import Pixels, Progress, Rectangle, box_at_origin, choice, corners, number, whole
from ._running import run
from ._tables import Table, structured

PROCESSES: dict[str, tuple[Callable[..., Any], tuple[str, ...]]] = {
    "poisson": (_core.Poisson, ("intensity",)),
    "strauss": (_core.Strauss, ("beta", "gamma", "range")),
    "hardcore": (_core.HardCore, ("beta", "range")),
    "strauss-hard": (_core.Strauss, ("beta", "gamma", "range", "hardcore")),
    "geyer": (_core.Geyer, ("beta", "gamma", "range", "saturation")),
    "area-interaction": (_core.AreaInteraction, ("beta", "eta", "range")),
    "thomas": (_core.Thomas, ("kappa", "scale", "mu")),
}
MOST_MASK_SIDE = 1 << 17


@dataclass(frozen=True, eq=False)
class Simulation:
    """Patterns drawn from a point process."""

    model: str
    draws: int
    mean_count: float
    warnings: list[str]
    points: Table = field(repr=False)
    """draw (from 1), x and y, and for the Boolean model radius."""
    summary: dict[str, Any] = field(repr=False)
    """The chain's proposals, seconds, acceptance and so on, or the window of a Boolean model."""

    def mask(self, draw: int = 1, pixels: int | None = None) -> NDArray[np.bool_]:
        """The union of a Boolean model's grains, with so many pixels across: by default one to the unit."""
        if self.model != "boolean":
            raise OptionError(f"the points of a {self.model} model have no size; only 'boolean' has a mask")
        width, height = self.summary["window"]
        step = 1 if pixels is None else width / whole("pixels", pixels, 1)
        shape = int(height / step + 0.5), int(width / step + 0.5)
        if not 1 <= min(shape) <= max(shape) <= MOST_MASK_SIDE:
            raise OptionError(f"the mask would have the shape {shape}; choose pixels for sides of 1 to "
                              f"{MOST_MASK_SIDE}")
        grains = self.points[self.points["draw"] == whole("draw", draw, 1, self.draws)]
        union = np.zeros(shape, bool)
        _core.draw_union(grains[["x", "y", "radius"]].tolist(), step, union)
        return union


def check_keywords(model: str, given: dict[str, Any], needed: tuple[str, ...]) -> None:
    takes = f"the model {model!r} takes {', '.join(needed)}"
    if unknown := [name for name in given if name not in needed]:
        raise TypeError(f"simulate() got an unexpected keyword argument {unknown[0]!r}; {takes}")
    if missing := [name for name in needed if name not in given]:
        raise TypeError(f"simulate() needs the keyword argument {missing[0]!r}; {takes}")


def simulate_grains(given: dict[str, Any], draws: int, seed: int, progress: Progress | None) -> Simulation:
    check_keywords("boolean", given, ("intensity", "radius", "window"))
    ends = given["radius"] if np.shape(given["radius"]) == (2,) else [given["radius"]] * 2
    radius = number("radius", ends[0]), number("radius", ends[1])
    intensity, box = number("intensity", given["intensity"]), box_at_origin(given["window"])
    native = run(lambda control: _core.draw_grains(intensity, radius, box, draws, control), seed, 0, progress)
    points = structured([("draw", True), ("x", False), ("y", False), ("radius", False)], native.rows)
    return Simulation("boolean", draws, len(points) / draws, [], points, {"window": corners(given["window"])[2:]})


def doubts_of(native: _core.Draws) -> list[str]:
    if native.denser_phase:
        return ["The attraction also sustains a far denser phase, which may be the equilibrium; weaken it to be sure."]
    if not native.converged:
        return ["The chain mixes too slowly to be sure of equilibrium; compare runs with other seeds."]
    return []


def simulate(
    model: Literal["poisson", "strauss", "hardcore", "strauss-hard", "geyer", "area-interaction", "thomas", "boolean"],
    *, window: Rectangle | None = None, mask: Pixels | None = None, image: Pixels | None = None,
    axes: str | None = None, trend: Pixels | None = None, draws: int = 1,
    sampler: Literal["rjmcmc", "continuous", "perfect"] | None = None, proposals: int | None = None,
    seed: int = 0, threads: int = 0, progress: Progress | None = None, **parameters: float | tuple[float, float],
) -> Simulation:
    """Draws patterns from a point process. The keywords are the options of `germgrain simulate`.

    window      (width, height), or ((x0, x1), (y0, y1)). `mask` or `image` may give it instead, as for `pattern`.
    trend       An image whose values multiply the intensity, beta or mu.
    parameters  poisson: intensity. strauss: beta, gamma, range. hardcore: beta, range. strauss-hard: beta, gamma,
                range, hardcore. geyer: beta, gamma, range, saturation. area-interaction: beta, eta, range.
                thomas: kappa, scale, mu. boolean: intensity, radius.
    """
    name, draws = str(model).lower().replace("_", "-"), whole("draws", draws, 1)
    if name == "boolean":
        others = dict(window=window, mask=mask, image=image, axes=axes, trend=trend, sampler=sampler,
                      proposals=proposals)
        given = {keyword: value for keyword, value in others.items() if value is not None}
        return simulate_grains({**parameters, **given}, draws, seed, progress)
    if name not in PROCESSES:
        raise OptionError(f"model: {model!r} is not known; choose from {'|'.join(PROCESSES)}|boolean")
    make, needed = PROCESSES[name]
    check_keywords(name, parameters, needed)
    process = make(*(number(keyword, parameters[keyword]) for keyword in needed))

    inputs, options = Inputs(), _core.SimulateOptions()
    options.draws = draws
    options.sampler = options.sampler if sampler is None else choice("sampler", sampler, _core.ChainSampler)
    options.proposals = None if proposals is None else whole("proposals", proposals, 1, 10**18)
    place = inputs.place(window, mask, None if image is None else inputs.image(image, axes))
    weights = None if trend is None else inputs.image(trend, name="trend", data_bar=0)
    native = inputs.run(lambda control: _core.draw_points(process, options, place, weights, control), seed, threads,
                        progress)

    points = structured([("draw", True), ("x", False), ("y", False)], native.rows)
    summary = {key: getattr(native, key) for key in ("proposals", "seconds", "acceptance", "burn_in", "spacing",
                                                     "effective_sample_size", "converged", "denser_phase")}
    announce(ResultWarning, doubts := doubts_of(native))
    return Simulation(name, draws, len(points) / draws, doubts, points, summary)
