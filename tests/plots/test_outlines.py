"""Interfaces and obstacles, drawn from a header alone."""

import numpy as np
import pytest

from hypq.backends.outcomes import register_shape
from hypq.execution.result import decoded_to_result
from hypq.qasm.header import load_header, store_header
from hypq.qasm.stored import Stored
from hypq.results.decoding import decode_state
from tests.support.bodies import header_of


def panels(axes, rho, body=None):
    header = header_of(
        "".join(f"axis {name} in [-1, 1] cells 8\n" for name in axes)
        + f"fields p, v[{len(axes)}]\ndt(p) + div(v) = 0\n({rho})*dt(v) + grad(p) = 0\ntime 1\n"
        + (f"obstacle {body}: p = 0" if body else "")
    )
    state = np.zeros(register_shape(header.encoding))
    state[(*[5] * len(axes), 0)] = 1
    stored = load_header(Stored(store_header(header)))
    return decoded_to_result(decode_state(stored, state)).plot().axes


def drawn(panel, name):
    return [artist for artist in panel.get_children() if artist.get_gid() == name]


def points(panel, name):
    return np.concatenate([np.concatenate(each.get_segments()) for each in drawn(panel, name)]).T


def test_a_line_marks_jumps_but_no_kinks_or_slopes():
    rho = "(if x < -0.3 then 2 else 1)*(if x < 0.1 then 1 else 0.9 + x)*(2 + tanh(200*x))"
    [panel] = panels("x", rho, "x > 0.6")
    [place] = {line.get_xdata()[0] for line in drawn(panel, "interface")}
    assert place == pytest.approx(-0.3, abs=1e-6)
    [body] = drawn(panel, "obstacle")
    ends = body.get_patch_transform().transform(body.get_path().vertices)[:, 0]
    assert (ends.min(), ends.max()) == (0.5, 1)


def test_a_map_outlines_a_box_and_not_its_lines_beyond():
    [panel] = panels("xy", "1 + (abs(x) < 0.4 and abs(y) < 0.7)", "x + y < -1.5")
    x, y = points(panel, "interface")
    np.testing.assert_allclose(np.maximum(abs(x) / 0.4, abs(y) / 0.7), 1, atol=0.01)
    assert [np.ptp(x), np.ptp(y)] == pytest.approx([0.8, 1.4], abs=1e-5)
    np.testing.assert_allclose(points(panel, "obstacle").sum(axis=0), -1.5, atol=1e-5)


def test_each_slice_cuts_a_ball_at_its_own_place():
    found = panels("xyz", "1 + x^2", "x^2 + y^2 + (z - 0.125)^2 < 0.25")
    radii = np.sqrt(0.25 - np.array([0.25, 0.375, 0.375]) ** 2)
    for panel, radius, middle in zip(found, radii, [0, 0.125, 0.125], strict=True):
        across, up = points(panel, "obstacle")
        np.testing.assert_allclose(np.hypot(across, up - middle), radius, atol=1e-3)
        assert not drawn(panel, "interface")
