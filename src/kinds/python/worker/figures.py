"""A matplotlib figure as a PNG, or an Altair chart as Vega-Lite. Neither library is imported unless the code did."""

import io
import sys

import numpy as np

# Twice matplotlib's own, for dense screens.
DPI = 200


def find_figure(value: object) -> object:
    """Plotting calls return what they drew, alone or in a list, and `plt.show()` returns nothing."""
    if "matplotlib.figure" not in sys.modules:
        return None
    from matplotlib.artist import Artist

    pyplot = sys.modules.get("matplotlib.pyplot")
    if value is None or value is pyplot:
        return pyplot.gcf() if pyplot and pyplot.get_fignums() else None
    if isinstance(value, Artist) or type(value).__module__.startswith("seaborn.axisgrid"):
        return value.figure and value.figure.figure
    if isinstance(value, np.ndarray) and value.dtype == object:
        value = list(value.flat[:1])
    if isinstance(value, (list, tuple)):
        return next(filter(None, (find_figure(each) for each in (*value[:1], *value[-1:]) if each is not None)), None)
    return None


def draw(value: object) -> tuple[str, bytes] | None:
    """The format and the bytes, if the value is something to look at."""
    altair = sys.modules.get("altair")
    if altair and isinstance(value, altair.TopLevelMixin):
        return "vega-lite", value.to_json(indent=None).encode()
    if figure := find_figure(value):
        file = io.BytesIO()
        figure.savefig(file, format="png", dpi=DPI, bbox_inches="tight")
        return "png", file.getvalue()
    return None
