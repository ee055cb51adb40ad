"""Pulse shapes as they are given: names, lists and files."""

import json
import math
import random

import numpy as np
import pytest

import hamweave as hw
from hamweave.model.options import Options
from hamweave.model.shapes import GAUSSIAN_CREST, crest

BRUKER = """##TITLE= three points
##JCAMP-DX= 5.00 Bruker JCAMP library
##NPOINTS= 3
##XYPOINTS= (XY..XY)
2.000000E01, 1.800000E02 $$ a lobe
1.000000E02, 0.000000E00
5.000000E01, 3.600000E02
##END=
"""


def shape(given, **options):
    return Options(pulse_shape=given, pulse_time=options.pop("pulse_time", 1.0), **options).shape


@pytest.mark.parametrize(
    "content",
    [
        b"-0.2\n1\n0.5\n",
        b"# measured\r\n-2e1  # a lobe\r\n\r\n+100.\r\n50",
        b"-1, 5, 2.5\n",
        "−1\t5\t2.5".encode("utf-16"),
        b"\xef\xbb\xbf-.4;2;1",
        BRUKER.encode(),
    ],
)
def test_a_file_gives_its_amplitudes(content, tmp_path):
    (tmp_path / "shape").write_bytes(content)
    assert shape(tmp_path / "shape") == shape(str(tmp_path / "shape")) == (-0.2, 1, 0.5)


def test_lists_and_names():
    assert shape([-2, 10, 5]) == shape(np.array([-2, 10, 5.0])) == shape("-2, 10, 5")
    assert shape([3, 3, 3]) == shape("Square") == shape("gaussian", pulse_time=0) == (1,)


def test_the_gaussian_is_cut_at_one_percent():
    samples = np.array(shape("gaussian"))
    middles = (np.arange(64) + 0.5) / 32 - 1
    assert np.allclose(samples, 0.01 ** (middles**2), atol=2e-3)


@pytest.mark.parametrize("ticks", [1, 3, 10, 52, 53, 500, 3333, 10**5])
def test_a_gaussian_on_a_clock_wastes_few_ticks(ticks):
    own = shape("gaussian", pulse_time=2.0 * ticks, clock=1.0)
    needed = math.ceil(ticks * crest(own) / len(own)) * len(own)
    assert crest(own) <= GAUSSIAN_CREST and needed <= 1.03 * ticks * GAUSSIAN_CREST + 1


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "0 amplitudes"),
        ("1\nnan\n", "line 2: 'nan' is no finite number"),
        ("1\n1e999\n", "line 2: '1e999' is no finite number"),
        ("1\n#DIV/0!\n2\n", "line 2: '#DIV/0!' is no finite number"),
        ("1\n#N/A\n2\n", "line 2: '#N/A' is no finite number"),
        ("amplitude\n1\n", "line 1: 'amplitude'"),
        ("0 0.1\n1 0.5\n", "line 1: there are 2 numbers, which may be a time"),
        ("0,1\n0,5\n", "decimal comma"),
        ("1\n-1\n", "mean amplitude is 0 of the peak"),
        ("-1\n-2\n", "mean amplitude is -0.75"),
        ("1\n2\n" * 5001, "10,002 amplitudes. Give from 1 to 10,000"),
        ("1 " * 500_001, "over 1,000,000 bytes"),
        ("\x93NUMPY\x01\x00", "not text"),
        (BRUKER.replace("1.800000E02", "90"), "line 5: the phase is 90°"),
        (BRUKER.replace("= 3", "= 4"), "cut short"),
        (BRUKER.replace(", 0.000000E00", ""), "line 6: a Bruker shape has an amplitude and a"),
    ],
    ids=lambda value: value[:12],
)
def test_a_bad_file_is_named_with_its_fault(content, message, tmp_path):
    (tmp_path / "mine.txt").write_text(content)
    with pytest.raises(hw.InputError, match=f"mine.txt.*{message}"):
        shape(tmp_path / "mine.txt")


@pytest.mark.parametrize(
    "given", ["gauss", ".", "a\0b", 3, None, [], [1j], [math.inf], [[1, 2]], b"12", [10**400]]
)
def test_a_bad_value_is_refused(given):
    with pytest.raises(hw.InputError, match="--pulse-shape"):
        shape(given)


def test_no_damage_to_a_file_gives_anything_but_a_shape_or_a_refusal(tmp_path):
    rng, path, read = random.Random(0), tmp_path / "shape", 0
    bits = [*"0123456789.,;-+eE#$= \t\n\r", "1e308", "1e-320", "9" * 500, "\xff", "٣", "##XYPOINTS"]
    for _ in range(600):
        pieces = list(rng.choice([BRUKER, "0.1\n0.7\n1\n-0.2\n", "1, 2, 3"]))
        for _ in range(rng.randint(1, 4)):
            at = rng.randrange(len(pieces) + 1)
            pieces[at : at + rng.randint(0, 2)] = rng.choices(bits, k=rng.randint(0, 2))
        path.write_bytes(
            "".join(pieces).encode(rng.choice(["utf-8", "utf-16"]))[: rng.randint(4, 600)]
        )
        try:
            options = Options(pulse_shape=path, pulse_time=1.0)
        except hw.InputError as error:
            assert str(path) in str(error) and len(str(error)) < 500
            continue
        read += 1
        assert max(map(abs, options.shape)) == 1 and 1 <= crest(options.shape) < 100.001
        assert shape(options.pulse_shape) == options.shape
    assert 80 < read < 520


def test_a_device_names_a_file_beside_it_and_a_schedule_stands_alone(tmp_path):
    (tmp_path / "own.txt").write_text("1\n3\n2\n")
    (tmp_path / "lab.toml").write_text(
        'hamiltonian = "1 Z0 Z1"\npulse_time = 1e-3\npulse_shape = "own.txt"\n'
    )
    schedule, path = hw.design(tmp_path / "lab.toml", "0.5 Z0 Z1"), tmp_path / "s.json"
    schedule.save(path)
    assert "3 samples" in str(schedule) and "3 samples" in str(schedule.device)
    saved = json.loads(path.read_text())
    saved["options"]["pulse_shape"] = str(tmp_path / "own.txt")
    (tmp_path / "edited.json").write_text(json.dumps(saved))
    with pytest.raises(hw.InputError, match="a shape's name or its amplitudes"):
        hw.Schedule.load(tmp_path / "edited.json")
    (tmp_path / "own.txt").unlink()
    assert hw.Schedule.load(path) == schedule
