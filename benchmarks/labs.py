"""Designs for Pulser's devices and for a shared coil, judged from outside: the tables of
docs/atoms.md and docs/nmr.md.

    python benchmarks/labs.py [atoms] [nmr]
"""

import re
import sys
import tempfile
import time
import warnings
from functools import reduce
from itertools import groupby
from pathlib import Path

import numpy as np
from scipy.linalg import expm

import hamweave as hw

PAULIS = {"X": [[0, 1], [1, 0]], "Y": [[0, -1j], [1j, 0]], "Z": [[1, 0], [0, -1]]}


def matrix(hamiltonian, qubits):
    total = np.zeros((2**qubits,) * 2, complex)
    for term, value in hamiltonian.items():
        own = {int(factor[1:]): PAULIS[factor[0]] for factor in term.split()}
        total += value * reduce(np.kron, [own.get(qubit, np.eye(2)) for qubit in range(qubits)])
    return total


def infidelity(schedule, unitary):
    """The average gate infidelity against the target."""
    wanted = np.eye(size := len(unitary))
    for duration, hamiltonian in schedule.segments:
        wanted = expm(-1j * duration * matrix(hamiltonian, schedule.qubits)) @ wanted
    return 1 - (abs(np.vdot(wanted, unitary)) ** 2 / size + 1) / (size + 1)


def budgeted(schedule):
    """The infidelity that the budget's coherent share comes to."""
    return -np.expm1(-schedule.budget.coherent) / (1 + 0.5**schedule.qubits)


def heisenberg(device):
    """The model whose evolution takes just as long on the device."""
    pairs = {term: value for term, value in device.hamiltonian.items() if " " in term}
    return {term.replace("Z", axis): pairs[term] / 3 for term in pairs for axis in "XYZ"}


def emulated(sequence, states):
    """What Pulser's emulator, with the channel's modulation, makes of each column."""
    import qutip
    from pulser_simulation import QutipEmulator

    modulated = any(channel.mod_bandwidth for channel in sequence.declared_channels.values())
    emulator = QutipEmulator.from_sequence(
        sequence, with_modulation=modulated, evaluation_times="Minimal"
    )
    atoms, finals = len(sequence.register.qubit_ids), []
    for state in np.transpose(states):
        emulator.set_initial_state(qutip.Qobj(state, dims=[[2] * atoms, [1] * atoms]))
        result = emulator.run(max_step=2e-3, atol=1e-10, rtol=1e-8, nsteps=10**6)
        finals.append(result.get_final_state(ignore_global_phase=False).full().ravel())
    return np.transpose(finals)


def carbons(**options):
    molecule = hw.devices.crotonic_acid(shifts=True)
    own = {term: value for term, value in molecule.items() if int(term[-1]) < 4}
    return hw.Device(own, frame="rotating", coil="global", pulse_time="10us", **options)


def on_one_coil(schedule, finest=0.1):
    """The unitary of spins that all feel all pulses, from the steps and the lab's Hamiltonian.

    It is integrated in one frame for all, and then taken to the frames of the drives.
    """
    n, lab = schedule.qubits, schedule.device.hamiltonian
    shifts = np.array([2 * lab.get(f"Z{spin}", 0.0) for spin in range(n)])
    spins = np.array([matrix({f"Z{spin}": 0.5}, n).diagonal().real for spin in range(n)])
    always = matrix(lab, n) - shifts.mean() * np.diag(spins.sum(0))
    shifts, across = shifts - shifts.mean(), matrix({f"X{spin}": 0.5 for spin in range(n)}, n)
    apart, phases, total = shifts[:, None] - shifts, np.zeros(n), np.eye(2**n)
    for duration, qubits, own in schedule.steps():
        vectors = np.zeros((n, 3))
        vectors[qubits] = own
        rates = (vectors[:, 0] + 1j * vectors[:, 1]) / (duration or np.inf)
        shifted = (np.sign(apart) * (np.hypot(apart, abs(rates)) - abs(apart))).sum(1)
        advance = (shifts + shifted) * duration - vectors[:, 2]
        # In the frame of the strongest tone, the others beat slowly or are absent.
        lead = advance[abs(rates).argmax()] if rates.any() else 0.0
        count = 1 + int(np.abs(advance - lead)[rates != 0].max(initial=0) / finest)
        for part in (np.arange(count) + 0.5) / count:
            field = rates @ np.exp(1j * (phases + advance * part))
            generator = (always + abs(field) * across) * duration - lead * np.diag(spins.sum(0))
            before, after = (np.angle(field) + side * lead / count / 2 for side in (-1, 1))
            total = expm(-1j * generator / count) * np.exp(1j * before * spins.sum(0)) @ total
            total = np.exp(-1j * after * spins.sum(0))[:, None] * total
        phases += advance
    return np.exp(1j * phases @ spins)[:, None] * total


def from_samples(schedule, samples, rate, carrier, final_turns):
    """The same from a coil's samples in rad/s, each held for 1/rate, on a carrier in Hz."""
    n, lab = schedule.qubits, schedule.device.hamiltonian
    spins = np.array([matrix({f"Z{spin}": 0.5}, n).diagonal().real for spin in range(n)])
    always = matrix(lab, n) - 2 * np.pi * carrier * np.diag(spins.sum(0))
    x, y = (matrix({f"{axis}{spin}": 0.5 for spin in range(n)}, n) for axis in "XY")
    total = np.eye(2**n)
    for value, run in groupby(samples):
        total = (
            expm(-1j * (always + value.real * x + value.imag * y) * len(list(run)) / rate) @ total
        )
    offsets = np.array([2 * lab.get(f"Z{spin}", 0.0) for spin in range(n)]) - 2 * np.pi * carrier
    return np.exp(1j * (offsets * len(samples) / rate - final_turns) @ spins)[:, None] * total


def from_bruker(schedule, folder):
    """The unitary of the exported shape file, with the last turns that the export states."""
    hw.export(schedule, Path(folder, "shape"), to="bruker")
    hw.export(schedule, Path(folder, "iq.npz"), to="iq")
    title, *lines = Path(folder, "shape").read_text().splitlines()
    length, peak, carrier = map(float, re.findall(r"(\S+) (?:us|Hz)", title))
    percent, degrees = np.loadtxt(lines, delimiter=",", unpack=True)
    samples = 2 * np.pi * peak * percent / 100 * np.exp(1j * np.radians(degrees))
    with np.load(Path(folder, "iq.npz")) as arrays:
        turns = arrays["final_turns"]
    return from_samples(schedule, samples, len(samples) / length * 1e6, carrier, turns)


def cz(first, second):
    """As a Hamiltonian that acts for the time 1."""
    return {f"Z{first} Z{second}": np.pi / 4, f"Z{first}": -np.pi / 4, f"Z{second}": -np.pi / 4}


def timed(*pair, **options):
    start = time.process_time()
    return hw.design(*pair, **options), time.process_time() - start


def atoms():
    import pulser

    print("| device | spacing | J·t | atoms | pulses | budget | emulator | seeds 1, 2 | CPU |")
    print("|---" * 9 + "|")
    for model, spacings in (
        (pulser.DigitalAnalogDevice, (8, 9, 10, 12)),
        (pulser.AnalogDevice, (8, 9, 10)),
    ):
        for a in spacings:
            for name, last in (("chain", (2 * a, 0)), ("triangle", (a / 2, a * 0.75**0.5))):
                register = pulser.Register.from_coordinates([(0, 0), (a, 0), last], prefix="q")
                device = hw.Device.from_pulser(model, register)
                target = heisenberg(device)
                schedule, seconds = timed(device, target, time="5us")
                lost = infidelity(schedule, emulated(hw.to_pulser(schedule), np.eye(8)))
                others = (budgeted(hw.design(device, target, time="5us", seed=s)) for s in (1, 2))
                print(
                    f"| {model.name} | {a} µm | {target['X0 X1'] * 5e-6:.2f} | {name} | "
                    f"{schedule.pulses // 3} | {budgeted(schedule):.1e} | {lost:.1e} | "
                    f"{', '.join(map('{:.1e}'.format, others))} | {seconds:.1f} s |",
                    flush=True,
                )


def nmr():
    print("| CZ on | pulses | π pulse | duration | budget | the shape file, played | CPU |")
    print("|---" * 7 + "|")
    device, hard = carbons(clock="1us"), {"pulse_time": "10us"}
    for (a, b), options in (((0, 1), hard), ((0, 1), {}), ((1, 2), {}), ((2, 3), {})):
        schedule, seconds = timed(device, cz(a, b), **options)
        with tempfile.TemporaryDirectory() as folder:
            lost = infidelity(schedule, from_bruker(schedule, folder))
        length = max(pulse.length for spin in range(4) for pulse in schedule.track(spin))
        pulse = f"{length * 1e6:.0f} µs, {schedule.options.pulse_shape}"
        print(
            f"| {a}, {b} | {schedule.pulses} | {pulse} | "
            f"{schedule.total_time * 1e3:.1f} ms | {budgeted(schedule):.1e} | "
            f"{lost:.1e} | {seconds:.1f} s |",
            flush=True,
        )


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for name in sys.argv[1:] or ("atoms", "nmr"):
        {"atoms": atoms, "nmr": nmr}[name]()
