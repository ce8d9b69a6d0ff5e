import numpy as np
import pytest

import qsym
from qsym.publish.whitaker_figures import figure


@pytest.mark.parametrize(
    ("number", "label", "x", "y", "direction"),
    [
        (1, "$M = 19$", 18, 0.943968, 1),
        (2, "$M = 17$", 18, 0.028092, -1),
        (3, "$N = (18, 11)$", 17, 3.017415, -1),
        (4, "Queue 2", 19, 0.013082, -1),
        (5, "$M = 19$", 11, 0.014252, 1),
    ],
)
def test_each_figure_passes_through_section_3_1_and_shows_its_property(number, label, x, y, direction):
    curves = {curve.label: curve for curve in figure(number).curves}
    assert curves[label].y[curves[label].x.index(x)] == pytest.approx(y, abs=1e-6)
    assert all(np.all(direction * np.diff(curve.y) > -1e-15) for curve in curves.values())
    assert any(curve.style == "guide" for curve in curves.values())


def test_there_are_five_figures():
    with pytest.raises(qsym.InputError, match="1 to 5"):
        figure(6)
