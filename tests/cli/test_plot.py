"""What the plots show, and the files that they make."""

import sys

import numpy as np
import pytest

import qsym
from qsym.publish.chart import Chart, Curve, draw, image


def test_a_family_has_a_curve_for_each_value_and_a_gap_outside_the_domain(cli):
    curves = cli("plot", "erlang_c", "a=0:3:0.5", "s=1,2", "--json").json["curves"]
    assert [curve["label"] for curve in curves] == ["$s = 1$", "$s = 2$"]
    assert curves[0]["y"] == [0, pytest.approx(0.5), None, None, None, None, None]
    assert curves[1]["y"][2] == pytest.approx(1 / 3)


@pytest.mark.parametrize(("name", "start"), [("f.png", b"\x89PNG"), ("f.SVG", b"<?xml"), ("f.pdf", b"%PDF")])
def test_formats(cli, tmp_path, name, start):
    assert cli("plot", "x_1^2/y_b_c", "x_1=0:1", "y_b_c=1,2", "-o", tmp_path / name).code == 0
    assert (tmp_path / name).read_bytes().startswith(start)


def test_every_symbol_can_be_drawn():
    from matplotlib.mathtext import MathTextParser

    formulas = qsym.catalog.values()
    letters = {p.tex for f in formulas for p in f.parameters} | {f.symbol for f in formulas}
    chart = Chart("", "", "", " ".join(f"${letter}$" for letter in letters), [Curve("", [0, 1], [0, 1])])
    assert MathTextParser("path").parse(draw(chart).axes[0].get_ylabel()).width > 0


def test_the_density_lies_over_the_exact_law(cli):
    law, density = cli("plot", "density", "--servers", 400, "--load", 380, "--json").json["curves"]
    assert law["label"] == "Exact" and sum(law["y"]) == pytest.approx(1, abs=0.01)
    x, y = np.array([(x, y) for x, y in zip(density["x"], density["y"], strict=True) if x is not None]).T
    assert np.abs(np.interp(law["x"], x, y) - law["y"]).max() < 0.06 * max(law["y"])


def test_a_queue_without_an_exact_method_is_simulated_and_says_so(cli):
    options = ["--servers", 5, "--load", 4, "--service", "lognormal:2", "--seed", 1, "--json"]
    assert cli("plot", "density", *options).json["curves"][0]["label"].startswith("Simulated")


def test_a_path_stays_within_the_room():
    queue = qsym.Queue(servers=3, load=6, waiting_room=2)
    assert qsym.plot.sample_path(queue, seed=1).axes[0].lines[0].get_ydata().max() == 5


def test_the_error_is_that_of_the_closed_forms():
    blocking = qsym.plot.approximation_error([100, 400], kappa=2).axes[0].lines[2]
    expected = abs(qsym.diffusion_blocking(400, 40, 0.95, 1, 1) / qsym.mmsm_blocking(400, 380, 40) - 1)
    assert blocking.get_label() == "Blocking" and blocking.get_ydata()[1] == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("number", range(1, 6))
def test_whitaker_s_figures_draw(number):
    figure = qsym.plot.whitaker(number)
    assert len(figure.axes[0].lines) >= 3 and b"<path" in image(figure, "svg")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("erlang_b a=0:3 s=1", "-o FILE"),
        ("erlang_b a=0:3 s=1 -o f.jpg", ".png, .svg or .pdf"),
        ("erlang_b a=0:3 s=1:2 --json", "one parameter a range"),
        ("erlang_b a=0:3 --json", "missing a value for s"),
        ("erlang_c a=5:9 s=1 --json", "unstable"),
        ("erlang_b a=0:3 s=1 --log-x --json", "logarithmic"),
        ("erlang_b a=0:3 s=1 --seed 1 --json", "does not apply"),
        ("density --servers 3 --json", "--load"),
        ("whitaker --figure 6 --json", "1 to 5"),
        ("error --servers 1,4 --json", "leaves no load"),
    ],
)
def test_bad_requests(cli, arguments, message):
    outcome = cli("plot", *arguments.split())
    assert outcome.code == 2 and message in outcome.err


def test_without_matplotlib_the_message_says_what_to_install(cli, monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    assert "plot extra" in cli("plot", "erlang_b", "s=3", "-o", tmp_path / "f.png").err
