"""Find, count and measure objects in images with marked point processes.

    result = germgrain.detect(image, radius=(4, 14))
    print(result.count, result.objects["area"].mean())

Each function takes the options of the command with its name as keywords.
"""

from . import _core
from ._boolean import BooleanEstimate, boolean
from ._detect import Detection, detect
from ._errors import Error, InputError, InputNote, OptionError, OutputError, ResultWarning
from ._fibres import Fibres, fibres
from ._fit import Model, fit
from ._pattern import PatternAnalysis, pattern
from ._simulate import Simulation, simulate

__version__ = _core.version()
__all__ = [
    "detect", "fit", "fibres", "boolean", "simulate", "pattern",
    "Detection", "Model", "Fibres", "BooleanEstimate", "Simulation", "PatternAnalysis",
    "Error", "InputError", "OptionError", "OutputError", "InputNote", "ResultWarning",
]

# Tracebacks and pickles then name the package, and not its private modules.
for _name in __all__:
    globals()[_name].__module__ = __name__
