"""Draw the pictures of ideas.md from real designs: python docs/figures.py [FOLDER]."""

import sys
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import hamweave as hw
from hamweave.pictures.style import BLUE, FAINT, GREEN, GREY, VERMILION

COLOURS = BLUE, VERMILION, GREEN
SYSTEM = {"Z0 Z1": 1.0, "Z1 Z2": 2.0, "Z0 Z2": 1.0}
ISING = {"Z0 Z1": 0.5, "Z1 Z2": -0.6}
HEISENBERG = {f"{a}{q} {a}{q + 1}": 0.5 for a in "XYZ" for q in (0, 1)}


def signs_of(schedule):
    """The edges of the steps, and the sign of each qubit's Z during each."""
    signs, edges, rows = np.ones(schedule.qubits), [0.0], []
    for duration, qubits, _ in schedule.steps():
        signs[qubits] *= -1
        edges.append(edges[-1] + duration)
        rows.append(signs.copy())
    return np.array(edges), np.array(rows)


def draw_frames(axes, edges, signs):
    for qubit, own in enumerate(signs.T):
        level = -3 * qubit
        axes.stairs(level + own, edges, baseline=level, fill=True, color=FAINT)
        flips = edges[:-1][np.diff(own, prepend=1) != 0]
        axes.vlines(flips, level - 1.2, level + 1.2, color=VERMILION, linewidth=3, clip_on=False)
    names = [f"qubit {qubit}" for qubit in range(signs.shape[1])]
    axes.set_yticks(-3 * np.arange(len(names)), names)
    axes.set(title="π pulses, and whether Z is +Z (above) or −Z (below)", xlabel="time")


def phase_of(term, strength, edges, signs):
    qubits = [int(factor[1:]) for factor in term.split()]
    return np.append(0, np.cumsum(strength * np.diff(edges) * signs[:, qubits].prod(1)))


def toggling(left, right):
    edges, signs = signs_of(hw.design(SYSTEM, ISING))
    draw_frames(left, edges, signs)
    for colour, (term, strength) in zip(COLOURS, SYSTEM.items(), strict=True):
        right.plot(edges, phase_of(term, strength, edges, signs), color=colour, label=term)
        right.plot(edges[-1], ISING.get(term, 0), "o", color=colour)
    right.set(title="The phase of each coupling; dots are the target", xlabel="time", ylabel="rad")
    right.legend()


def decoupling(left, right):
    edges, signs = signs_of(hw.design("? Z0 + ? Z1 + ? Z0 Z1", "0", unknown_scale=1))
    draw_frames(left, edges, signs)
    for colour, term in zip(COLOURS, ("Z0", "Z1", "Z0 Z1"), strict=True):
        for strength in (0.4, 1.0):
            label = term if strength == 1 else None
            phases = phase_of(term, strength, edges, signs)
            right.plot(edges, phases, color=colour, alpha=strength, label=label)
    right.set(title="Each phase, for two values of its strength", xlabel="time", ylabel="rad")
    right.legend(loc="upper right")


def trotter(left, right):
    cycles = [1, 2, 3, 4, 6, 8, 12, 16, 24, 32]
    for colour, order in zip(COLOURS, (1, 2), strict=False):
        designs = [hw.design(SYSTEM, HEISENBERG, order=order, cycles=n, split="on") for n in cycles]
        errors = [each.budget.total for each in designs]
        left.loglog(cycles, errors, "o-", color=colour, label=f"order {order}")
    budgets = [hw.budget(each, pulse_error=1e-5) for each in designs]
    for name, colour in (("coherent", VERMILION), ("pulses", GREEN), ("total", GREY)):
        right.loglog(cycles, [getattr(each, name) for each in budgets], color=colour, label=name)
    left.set(title="With perfect pulses", xlabel="cycles", ylabel="−ln F")
    right.set(title="Order 2, with an error of 10⁻⁵ in each pulse", xlabel="cycles")
    left.legend()
    right.legend()


def phase_cycle(left, right):
    kinds = {"uncorrected": {"robust": False}, "phase cycle": {"robust": True}}
    lengths, errors = np.geomspace(1e-4, 1e-2, 7), np.geomspace(1e-3, 1e-1, 7)
    for colour, (name, options) in zip(COLOURS, kinds.items(), strict=False):
        designs = [hw.design(SYSTEM, ISING, pulse_time=each, **options) for each in lengths]
        left.loglog(lengths, [each.budget.total for each in designs], color=colour, label=name)
    kinds["and BB1 pulses"] = {"robust": True, "composite": "bb1"}
    for colour, (name, options) in zip(COLOURS, kinds.items(), strict=True):
        schedule = hw.design(SYSTEM, ISING, pulse_time=1e-5, **options)
        lost = [hw.budget(schedule, angle_error=each).total for each in errors]
        right.loglog(errors, lost, color=colour, label=name)
    left.set(title="Pulses that take time", xlabel="length of a π pulse", ylabel="−ln F")
    right.set(title="Pulses that turn too far", xlabel="largest angle error")
    left.legend()
    right.legend()


def main(folder: Path) -> None:
    for draw in (toggling, decoupling, trotter, phase_cycle):
        figure = Figure(figsize=(9, 3), layout="constrained")
        panels = figure.subplots(1, 2)
        draw(*panels)
        for axes in panels:
            axes.spines[["top", "right"]].set_visible(False)
            axes.title.set_fontsize(10)
        figure.savefig(folder / f"ideas-{draw.__name__.replace('_', '-')}.png", dpi=120)


if __name__ == "__main__":
    main(Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parent / "images")
