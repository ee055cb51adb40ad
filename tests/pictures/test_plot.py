"""What the picture shows, read back from the figure."""

import io
import subprocess
import sys
from dataclasses import replace
from itertools import combinations
from xml.etree import ElementTree

import handmade
import matplotlib
import numpy as np
import pytest
from handmade import X, Y, Z
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import PolyCollection
from matplotlib.colors import to_hex
from matplotlib.text import Text

import hamweave as hw
from hamweave import devices
from hamweave.model.hamiltonian import terms_of
from hamweave.pictures import budget, pulses, style
from hamweave.pictures.panels import panels_of
from hamweave.pictures.views import choose_view
from hamweave.pictures.views.layout import flat_layout
from hamweave.sequence.budget import Budget

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning")


def scrambled(system, frames=5, gate_count=4, **options):
    terms = handmade.terms(system)
    rng = np.random.default_rng(0)
    chosen = rng.integers(0, gate_count, (frames, terms.qubits))
    return handmade.from_frames(terms, chosen, rng.uniform(0.1, 1, frames), **options)


def by_hand(system, target, cycle, **options):
    steps = handmade.layered(handmade.terms(system).qubits, cycle)
    return handmade.schedule(system, target, steps, **options)


def part(figure, name):
    return next(axes for axes in figure.axes if axes.get_label() == name)


def marks(figure):
    """Each pulse's box (left, right, top, bottom) and colour."""
    (drawn,) = (c for c in part(figure, "timeline").collections if isinstance(c, PolyCollection))
    boxes = [np.sort(path.vertices, axis=0)[[0, -1]].T.ravel() for path in drawn.get_paths()]
    return np.array(boxes), [to_hex(colour).upper() for colour in drawn.get_facecolors()]


def texts(figure):
    return [text.get_text() for text in figure.findobj(Text)]


def test_each_pulse_shows_its_qubit_axis_angle_and_sense():
    cycle = [(1e-6, {0: X, 2: -Y / 2}), 1e-3, (1e-6, {1: Z}), 3e-3, (1e-6, {0: X - Y, 1: X + Z})]
    boxes, colours = marks(hw.plot(by_hand({"Z0 Z2": 1}, {"Z0 Z2": 1}, cycle, pulse_time=1e-7)))
    assert colours == [style.VERMILION, style.BLUE, style.INK, style.AMBER, style.GREEN]
    left, right, top, bottom = boxes.T
    assert (bottom[0], top[1], bottom[2]) == (0, 2, 1)
    assert (bottom - top)[0] == pytest.approx(2 * (bottom - top)[1])
    assert (right - left).min() > 0.004  # Although a pulse takes 1/4000 of the time.
    assert left[3] - right[2] == pytest.approx(3 * (left[2] - right[0]))


def test_long_pulses_are_drawn_to_scale():
    figure = hw.plot(by_hand({"Z0": 1}, {"Z0": 1}, [0.5, (0.25, {0: X}), 0.25]))
    assert marks(figure)[0][0, :2] == pytest.approx([0.5, 0.75])
    assert not any("wider" in text for text in texts(figure))


def test_a_shared_drive_has_one_row():
    cycle = [(0.0, dict.fromkeys([0, 2, 4], X)), 1.0, (0.0, dict.fromkeys([5, 6, 7], Y))]
    figure = hw.plot(by_hand({"Z0 Z7": 1}, {"Z0 Z7": 1}, cycle, drive="0,2,4/5-7"))
    labels = [label.get_text() for label in part(figure, "timeline").get_yticklabels()]
    assert labels == ["0,2,4", "1", "3", "5–7"]
    assert len(marks(figure)[0]) == 2


def staggered(system, most, length=0.0):
    """Each qubit has 2 to `most` pulses, at its own times within a millisecond."""
    rng, lists = np.random.default_rng(0), []
    for _ in range(handmade.terms(system).qubits):
        starts = np.sort(rng.choice(9000, rng.integers(2, most + 1), replace=False)) * 1e-7
        lists.append([(start, length, [X, -X, Y][rng.integers(3)]) for start in starts])
    return handmade.schedule(system, system, handmade.tracks((1e-3, lists)), pulse_time=length)


def test_a_chip_with_few_pulses_on_each_qubit_is_shown_whole():
    schedule = staggered(devices.ibm_sherbrooke(), 9, 4e-8)
    figure = hw.plot(schedule)
    left, right, top, bottom = marks(figure)[0].T
    assert "overview" not in [axes.get_label() for axes in figure.axes]
    assert any("on each qubit, at most 9" in text for text in texts(figure))
    assert (right - left).min() > 0.004
    for qubit in range(127):
        own = (top < qubit) & (qubit < bottom)
        starts = [pulse.start / 1e-3 for pulse in schedule.track(qubit)]
        assert left[own] == pytest.approx(starts, abs=0.012)
        assert (left[own][1:] >= right[own][:-1] - 1e-12).all()


def test_long_tracks_are_shown_in_a_window_under_an_overview():
    figure = hw.plot(staggered(devices.ion_trap(8), 600))
    assert part(figure, "overview").images
    assert 40 <= np.bincount(np.rint(marks(figure)[0][:, 2]).astype(int)).max() <= 60


def test_a_virtual_turn_does_not_look_like_a_pulse():
    cycle = [0.5, (0.0, {0: Z, 1: Z}), 0.5]
    assert marks(hw.plot(by_hand({"Z0 X1": 1}, {}, cycle)))[1] == [style.GREY, style.INK]


def test_the_overview_counts_layers_as_they_are_played():
    blocks = {
        "opening": [0.3, (0.1, {0: X})],
        "joint": [(0.2, {0: Y}), 0.4],
        "closing": [(0.1, {0: X})],
    }
    steps = handmade.layered(1, [0.5, (0.1, {0: X}), 0.7, (0.0, {0: Z}), 0.1], repeats=7, **blocks)
    ends = np.cumsum([step.duration for step in steps.steps()])
    starts = [end - s.duration for end, s in zip(ends, steps.steps(), strict=True) if len(s.qubits)]
    times = np.random.default_rng(0).uniform(0, ends[-1], 300)
    assert pulses._layers_before(steps, times).tolist() == np.searchsorted(starts, times).tolist()


def test_the_matrix_puts_each_term_in_its_cell():
    system = {"X0 Z2": 2.0, "Z1": -1.0, "Z0 Z1": "?"}
    figure = hw.plot(by_hand(system, {"X0 Z2": 1.0}, [1.0]))
    image = part(figure, "system").images[0].get_array()
    expected = np.full((6, 6), 0.5)  # Rows X0 X1 X2 Z0 Z1 Z2.
    expected[0, 5] = expected[5, 0] = 1
    expected[3, 4] = expected[4, 3] = np.nan
    colours = style.SIGNED(expected)
    colours[4, 4] = style.FIELDS(0.0)
    assert np.abs(image / 255 - colours).max() < 0.01


def test_the_achieved_panel_comes_from_the_steps_not_the_target():
    cycle = [0.75, (0.0, {0: X}), 0.25, (0.0, {0: X})]
    system = {"Z0 Z1": 4.0, "Z0 Z1 Z2": "?", "X0 X2": 1.0}
    panels = panels_of(by_hand(system, {"Z0 Z1": -3.0, "Z0 Z1 Z2": "-1*J"}, cycle))
    three = handmade.term("Z0 Z1 Z2")
    assert [panel.unknown[three] for panel in panels] == ["?", "−1 J", "0.5 J"]
    assert panels[2].values == pytest.approx({handmade.term("Z0 Z1"): 2, handmade.term("X0 X2"): 1})
    assert panels[1].limits == panels[2].limits == {"couplings": 3}


def test_a_designs_achieved_panel_looks_like_its_target():
    target = {"X0 Y1": 3.0, "Z1 Z2": -2.0, "Y0 Y2": 1.0}
    figure = hw.plot(hw.design(devices.ion_trap(3), target, pulse_time="2us", composite="bb1"))
    system, wanted, achieved = (
        part(figure, name).images[0].get_array().astype(int)
        for name in ("system", "target", "achieved")
    )
    assert np.abs(achieved - wanted).max() < 5 < np.abs(system - wanted).max()


def test_a_strand_lies_on_its_bond_in_the_captions_order():
    system = {**devices.lattice(3, 4, axes="XX ZZ", coupling=0.1), "X0 X1": -1.0, "Z7 Z11": 1.0}
    strands = part(hw.plot(by_hand(system, system, [1.0])), "system").collections[1]
    middles = np.mean(strands.get_segments(), axis=1)
    for shade, middle in ((0.0, (0.5, -0.1)), (1.0, (3.1, 1.5))):
        found = np.isclose(strands.get_colors(), style.SIGNED(shade)).all(1)
        assert middles[found].ravel() == pytest.approx(middle)


SHIFTS = {"Z0": 3e4, "Z1": -1.5e4, "Z0 Z1": 100.0, "Z1 Z2": -50.0}


def test_large_fields_do_not_wash_out_the_couplings():
    figure = hw.plot(by_hand(SHIFTS, SHIFTS, [1.0]))
    for name in ("system", "target", "achieved"):
        image = np.array(part(figure, name).images[0].get_array()) / 255
        assert image[[0, 1], [1, 2]] == pytest.approx(style.SIGNED([1.0, 0.25]), abs=0.01)
        assert image[[0, 1], [0, 1]] == pytest.approx(style.FIELDS([1.0, 0.25]), abs=0.01)
    assert part(figure, "system couplings").get_xlim() == (-100, 100)
    assert part(figure, "target fields").get_xlim() == (-3e4, 3e4)


@pytest.mark.parametrize("target", [{}, {"Z0 Z1": 100.0}])
def test_a_field_that_should_vanish_is_held_against_the_couplings(target):
    echo = [0.5005, (0.0, {0: X, 1: X}), 0.4995, (0.0, {0: X, 1: X})]
    achieved = panels_of(by_hand(SHIFTS, target, echo))[2]
    assert achieved.values[handmade.term("Z0")] == pytest.approx(30)
    assert achieved.limits == pytest.approx({"couplings": 100, "fields": 100})


def test_a_list_has_an_axis_for_its_fields():
    system = {**SHIFTS, "Z0 Z1 Z2": 10.0}
    figure = hw.plot(by_hand(system, system, [1.0]))
    bars, fields = part(figure, "system"), part(figure, "system fields")
    stretch = fields.get_xlim()[1] / bars.get_xlim()[1]
    couplings, shifts = ([bar.get_width() for bar in each] for each in bars.containers)
    assert couplings == pytest.approx([0, 0, 100, -50, 10])
    assert stretch * np.array(shifts) == pytest.approx([3e4, -1.5e4, 0, 0, 0])


SENTENCE = "A residual of $0.003$ was accepted, and \\frac{ the order lowered to save time. " * 3
CROWDED = {
    "worst_qubits": tuple((99_999 - rank, 1.23e-100) for rank in range(7)),
    "worst_couplings": (("X100 Y101 Z102 X103", 0.2), ("$Z0^$", 0.0)),
    "advice": SENTENCE,
    "doubt": "W" * 2000,
}


def budgeted(shares, concessions=(), frame="lab", **details):
    causes = dict(zip(("pulses", "decoherence", "coherent"), shares, strict=True))
    schedule = by_hand(SHIFTS, {"Z0 Z1": 1.0}, [1.0], frame=frame)
    budget = Budget(**causes, method="patches", **details)
    return replace(schedule, budget=budget, concessions=concessions)


@pytest.mark.parametrize(
    ("shares", "doubt", "title", "colour"),
    [
        ((0.5, 0.25, 2.0), "", "−ln F = 2.75, F = 0.064", style.ALARM),
        ((1e-3, 2e-3, 0), "", "−ln F = 0.003, F = 0.997", style.INK),
        ((0, 0, 0), "", "−ln F = 0, F = 1", style.INK),
        ((0, 0, 0), "Why.", "−ln F = 0, F = 1 (in doubt)", style.ALARM),
    ],
)
def test_the_title_is_the_fidelity(shares, doubt, title, colour):
    figure = hw.plot(budgeted(shares, doubt=doubt))
    largest = max(figure.findobj(Text), key=Text.get_fontsize)
    assert (largest.get_text(), largest.get_color()) == (title, colour)


def test_a_schedule_with_no_budget_gets_its_own():
    schedule = by_hand(SHIFTS, {"Z0 Z1": 1.0}, [1.0])
    assert schedule.budget is None
    assert f"−ln F = {hw.budget(schedule).total:.3g}" in " ".join(texts(hw.plot(schedule)))


def test_the_shares_are_bars_to_scale_with_their_figures():
    worst = {"worst_qubits": ((2, 1.0), (0, 0.5)), "worst_couplings": (("Z0 Z1", 0.25),)}
    figure = hw.plot(budgeted((0, 2e-9, 2.0), **worst))
    for name, lengths, words in (
        ("shares of −ln f", [0, budget.HAIRLINE, 1], "pulses 0 decoherence 2e−09 coherent 2"),
        ("worst qubits", [1, 0.5], "qubit 2 1 qubit 0 0.5"),
        ("worst couplings", [0.25], "Z0 Z1 0.25"),
    ):
        chart = part(figure, name)
        assert [bar.get_width() for bar in chart.containers[1]] == pytest.approx(lengths)
        assert " ".join(text.get_text() for text in chart.texts) == words


def test_the_notes_are_given_whole_as_plain_text(tmp_path):
    concessions = (f"First: {SENTENCE}", "Bell\a 量", *["More."] * 9)
    schedule = budgeted((0, 0, 1), concessions, "rotating", advice=SENTENCE, doubt="Too $^$ long.")
    written = " ".join(texts(hw.plot(schedule, tmp_path / "notes.png")))
    for words in (f"Would help most {SENTENCE}", f"Given up First: {SENTENCE}", "Bell? 量"):
        assert words.strip() in " ".join(written.split())
    for words in ("In doubt Too $^$ long.", "And 3 more", "in the rotating frame"):
        assert words in written


NINE = " ".join(first + second for first in "XYZ" for second in "XYZ")
CASES = {
    "one qubit": ("Listing", lambda: scrambled({"Z0": 1.0})),
    "no pulse": ("Matrix", lambda: by_hand({"Z0 Z1": 1e-9}, {"Z0 Z1": 1e-9}, [1.0])),
    "decoupling": ("Matrix", lambda: by_hand({"Z0 Z1": 1}, {}, [0.5, (0.0, {0: X})] * 2)),
    "clifford": ("Matrix", lambda: handmade.planted(pulse_time=2e-6, repeats=100_000)),
    "dense": ("Matrix", lambda: scrambled(devices.power_law_chain(40), gate_count=12)),
    "lattice": ("Graph", lambda: scrambled(devices.lattice(14, 14, axes=NINE), frames=120)),
    "chip": ("Graph", lambda: scrambled({**devices.ibm_sherbrooke(), "Z3": "?", "X5": 1e5})),
    "tracks": ("Graph", lambda: staggered(devices.ibm_sherbrooke(), 9)),
    "strands": ("Graph", lambda: scrambled(devices.lattice(3, 5, axes="XX YY ZZ"))),
    "cube": ("Listing", lambda: scrambled(devices.lattice(7, 7, 7))),
    "many-body": ("Listing", lambda: scrambled({"X0 Y10 Z11 X12": 1e9, "Z0 Z1": "?"})),
    "two axes": ("Listing", lambda: scrambled({**SHIFTS, "Z0 Z1 Z2": 1.0})),
    "budget": (
        "Matrix",
        lambda: budgeted((1e300, 1e-9, 0), (SENTENCE,) * 9, "rotating", **CROWDED),
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_no_text_collides_or_leaves_the_page(name):
    view, build = CASES[name]
    schedule = build()
    assert type(choose_view(panels_of(schedule), schedule.qubits)).__name__ == view
    figure = hw.plot(schedule)
    renderer = FigureCanvasAgg(figure).get_renderer()
    drawn, draw = [], renderer.draw_text
    renderer.draw_text = lambda *a, mtext=None, **k: (drawn.append(mtext), draw(*a, **k))
    figure.draw(renderer)
    boxes = [(t.get_text(), t.get_window_extent(renderer).padded(-1)) for t in set(drawn) if t]
    assert len(boxes) > 15
    for text, box in boxes:
        assert figure.bbox.contains(*box.min) and figure.bbox.contains(*box.max), text
    assert not [
        (a, b) for (a, first), (b, second) in combinations(boxes, 2) if first.overlaps(second)
    ]


@pytest.mark.parametrize("shape", [(3, 4), (9, 9), (12, 5)])
def test_a_renumbered_lattice_is_laid_out_as_a_grid(shape):
    names = np.random.default_rng(1).permutation(np.prod(shape))
    pairs = names[np.array([support for support, _ in devices.lattice(*shape)._terms.known])]
    points = flat_layout(len(names), pairs)
    assert sorted(np.ptp(points, axis=0) + 1) == sorted(shape)
    assert np.linalg.norm(points[pairs[:, 0]] - points[pairs[:, 1]], axis=1) == pytest.approx(1)


@pytest.mark.parametrize(
    ("name", "start"), [("a.png", b"\x89PNG"), ("a.SVG", b"<?xml"), ("a.pdf", b"%PDF")]
)
def test_each_format_is_written_the_same_every_time(name, start, tmp_path):
    schedule = by_hand({"Z0": 1}, {"Z0": 1}, [1.0])
    hw.plot(schedule, tmp_path / name)
    first = (tmp_path / name).read_bytes()
    with matplotlib.rc_context({"font.size": 30, "savefig.bbox": "tight", "text.usetex": True}):
        hw.plot(schedule, tmp_path / name)
        assert matplotlib.rcParams["font.size"] == 30
    assert first.startswith(start)
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [first]


@pytest.mark.parametrize(
    ("name", "message"), [("a.jpg", r"\.png, \.svg or \.pdf"), ("b/a.png", "no folder")]
)
def test_a_bad_path_is_refused(name, message, tmp_path):
    with pytest.raises(hw.InputError, match=message):
        hw.plot(handmade.planted(), tmp_path / name)
    assert not list(tmp_path.iterdir())


def test_file_names_stay_text(tmp_path):
    name = "$\\no{$ <b>&--\x1b量.txt"
    schedule = handmade.planted()
    system = hw.Hamiltonian(replace(terms_of(schedule.system), source=f"folder/{name}"))
    figure = hw.plot(replace(schedule, system=system), tmp_path / "$a$.svg")
    assert name.replace("\x1b", "?") + ", 6 terms" in texts(figure)
    assert not [
        node for node in ElementTree.parse(tmp_path / "$a$.svg").iter() if node.tag.endswith("}b")
    ]


def test_a_notebook_shows_the_figure():
    figure = hw.plot(by_hand({"Z0": 1}, {"Z0": 1}, [1.0]))
    assert matplotlib.image.imread(io.BytesIO(figure._repr_png_())).shape[1] == 1600


def test_pyplot_is_never_loaded(tmp_path):
    script = """
import sys
from hamweave.pictures import page, style
with style.styled_figure(2, 2) as figure:
    figure.subplots().plot([1, 2])
style.save_figure(figure, "line.png")
assert "matplotlib.pyplot" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)


def changing(segments, kind):
    steps = handmade.layered(6, [1e-3, (0.0, {0: 0.3 * X + 0.1 * Z, 1: -0.4 * Z}), 1e-3])
    system = {f"Z{q} Z{q + 1}": 200.0 for q in range(4)} | {"Z4 Z5": "?"}
    return hw.plot(handmade.in_segments(system, segments, steps, kind))


def test_a_ramp_is_drawn_over_time_and_not_as_its_average():
    fields = [{f"X{q}": sign * (q + 1.0) for q in range(6)} for sign in (1, -1)]
    first = {"Z0 Z1": "0.5*J", "Z4 Z5": "1*J"}
    segments = [(1e-3, fields[0] | first), (3e-3, fields[1] | {"Z0 Z1": -30.0})]
    figure = changing(segments, "segments")
    _, curve, _ = part(figure, "target: couplings").lines
    expected = [[0, 100], [1e-3, 100], [1e-3, -30], [4e-3, -30]]
    assert curve.get_xydata() == pytest.approx(np.array(expected))
    _, high, low = part(figure, "target: fields").lines
    assert [*high.get_ydata(), *low.get_ydata()] == pytest.approx([6, 6, -1, -1, 1, 1, -6, -6])
    assert {"X (6)", "Z0 Z1", "2 terms, 1 unknown and not drawn"} <= set(texts(figure))
    assert not [text for text in texts(figure) if "Achieved" in text]
    assert marks(figure)[1] == [style.GREEN, style.GREY]


def test_a_circuit_shows_its_phases_and_no_time_of_the_target():
    layers = [{"Z0 Z1": 2.0}, {"Y0": 1.0}, {"Z0 Z1": -1.0}, {"X1": 3.0}]
    figure = changing([(0.25, layer) for layer in layers], "circuit")
    blocks = part(figure, "circuit: zz blocks")
    assert blocks.lines[1].get_xydata().tolist() == [[1, 0.5], [2, -0.25]]
    assert blocks.get_xlabel() == "block"
    _, first, second = part(figure, "circuit: one-qubit gates").lines
    assert (first.get_label(), second.get_label()) == ("Y0", "X1")
    expected = np.array([[0.925, 0.25], [2.075, 0.75]])
    assert np.vstack([first.get_xydata(), second.get_xydata()]) == pytest.approx(expected)
    assert not [text for text in texts(figure) if "of the target" in text or "Achieved" in text]


def test_a_constant_target_with_driven_terms_has_no_achieved_panel():
    found = texts(changing([(1e-3, {"Z0 Z1": 50.0, "X0": 20.0})], "constant"))
    assert "Target" in found
    assert not [text for text in found if "Achieved" in text]
