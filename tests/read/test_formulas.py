"""The grammar: typed sums, LaTeX, numbers and units, and what it must not guess at."""

import itertools
import math
import warnings
from contextlib import suppress

import pytest

from hamweave import Hamiltonian, HamweaveWarning, InputError

parse = Hamiltonian.parse
SAMPLE = {"Y0 X3": 0.75, "Z1 X2": -2.5, "Y1": 0.125}


@pytest.mark.parametrize(
    "text",
    [
        "0.75 Y0 X3\n-2.5 Z1 X2\n0.125 Y1",
        "# trap\n\n  0.75   Y0  X3  # first\n\t-2.5\tX2 Z1\n+.125 Y1 #last\n\n",
        "0.75 Y0 X3\r-2.5 Z1 X2\r\n0.125 Y1\r",
        "0.75 Y0 X3;;\n;;\n-2.5 Z1 X2;;\n0.125 Y1;;\n;;",
        "0.75*Y0*X3 - 2.5*Z1*X2 + 0.125*Y1",
        "0.75Y0X3-2.5Z1X2+0.125Y1",
        "0.75*Y0*X3+-2.5*Z1*X2+0.125*Y1",
        "H = 0.75·y0 x3 − 2.5 × z1x2\n  + 1/8 y1;",
        "H = 0.75 Y0 X3 -\n 2.5 Z1 *\n X2 +\n # a remark\n 0.125 Y1",
        "H = 0.75 Y0 \\\n X3\nH += -2.5 Z1 X2\nH += Y1/8",
        "H/ħ = ¾ Y₀X₃ – 2.5 Z₁⊗X₂ + ⅛ σʸ₁",
        "0.75 𝑌0 𝑋3\n－２．５\u00a0Z1\u2009X2\n0.125 Y1\u200b",
        "Y0 X3 - 0.25 Y0 X3\n-Z1 X2\n-1.5 X2 Z1\n0.125 Y1 I0",
        "(3 Y0 X3 - 10 Z1 X2 + Y1/2)/4",
        "0.25 (3 Y0 X3 + [0.5 Y1 - 10 {Z1 X2}])",
        "0.75 Y[0] X[3],\n-2.5 Z(1) X(2),\n0.125 Y_1.",
        "0.75 * qml.PauliY(wires=[0]) @ qml.X(3) - 2.5 * PauliZ(1) @ X(wires=2) + Y(1) / 8",
        "  (0.75) [Y0 X3]\n+ (-2.5) [Z1 X2]\n+ (0.125) [Y1]",
        "0.75+0j Y0 X3\n-2.5-0j Z1 X2\n0.1250 + 0.0000i Y1",
        "(0.75+1j) Y0 X3\n-2.5 Z1 X2\n0.125 Y1\n-1j Y0 X3",
        r"$$H_{T} = \frac{3}{4} Y_0 X_{3} - 2.5\,Z_1 \otimes X_2 + \tfrac{Y_1}{8}$$",
        r"\[ \hat{H} = 0.75\hat\sigma_0^y\hat{\sigma}^{x}_{3} - 2.5 \cdot \sigma_z^{(1)}"
        r"\sigma_x^{(2)} + 0.125\,\mathrm{Y}^{(1)} \]",
        "\\begin{align*}\nH &= \\frac{1}{4}\\left( 3 Y_0 X_3 - 10 Z_1 X_2 \\right) \\\\\n"
        "% the field\n &\\quad + 1.25 \\times 10^{-1} \\hbar Y_1 .\n\\end{align*}",
        "```text\n0.75 Y0 X3\n-2.5 Z1 X2\n0.125 Y1\n```",
        "\x1b[32m0.75\x1b[0m Y0 X3\n-2.5 Z1 X2\n0.125 Y1\n\x1a",
        "0.75 Y 0 X 3 + -2.5 Z 1 X 2\n0.125 * Y 1",
        "Y0 X3\n0.75\n\nZ1 X2  # second\n-2.5\nY1\n1/8\n",
        '"Y0 X3",\n0.75,\n"Z1 X2",\n-2.5,\n"Y1",\n0.125',
        "0.75 Y0 X3\n-----\n-2.5 Z1 X2\n0.125 Y1",
        "0,75\nY0 X3\n-2,5\nZ1 X2\n0,125\nY1",
        "Y0 X3 0.75\nZ1 X2 -2.5\nY1 0.125",
        "Y0 X3: 0.75\nZ1 X2: -2.5\nY1: 0.125",
        "Y0 X3 = 0.75\nZ1 X2 = -2.5\nY1 = 0.125",
        "0,75 Y0 X3\n-2,5 Z1 X2\n0,125 Y1",
    ],
)
def test_spellings_of_one_sum(text):
    assert parse(text) == SAMPLE


@pytest.mark.parametrize(
    ("number", "value"),
    [
        ("5.", 5),
        ("-1.5E+03", -1500),
        ("1_000.5", 1000.5),
        ("np.float64(-0.3)", -0.3),
        ("np.complex128(0.3+0j)", 0.3),
        ("(3e-1-0.j)", 0.3),
        ("1.5D-3", 0.0015),
        ("2.5d0", 2.5),
        ("1.5_dp", 1.5),
        ("(0.25,0.0)", 0.25),
        ("1.5*^-3", 0.0015),
        ("0.25`15.95", 0.25),
        ("1.5`*^3", 1500),
        ("3×10⁻¹", 0.3),
        ("3 x 10^-1", 0.3),
        ("3*10**-1", 0.3),
        ("-2^2", -4),
        ("2^-2^2", 1 / 16),
        ("1/3", 1 / 3),
        ("-3/4/2", -0.375),
        ("(1 + 2)/4", 0.75),
        ("π", math.pi),
        ("2pi", math.tau),
        ("-Pi/2", -math.pi / 2),
        ("2*np.pi", math.tau),
        ("PI()/4", math.pi / 4),
        (r"\frac{\pi}{2}", math.pi / 2),
        (r"\tfrac34", 0.75),
        ("1/(2π)", 1 / math.tau),
        ("Sqrt[2]", math.sqrt(2)),
        ("1/√2", 1 / math.sqrt(2)),
        ("5e-324", 5e-324),
        ("47.6 kHz", 47.6 * (math.tau * 1e3)),
        ("-2Hz", -2 * math.tau),
        ("1/2 MHZ", math.pi * 1e6),
        (r"3\,\mathrm{GHz}", 3 * (math.tau * 1e9)),
        ("7 rad/s", 7),
        ("2π*5 krad/s", math.tau * 5 * 1e3),
        ("3 rad/μs", 3e6),
    ],
)
def test_numbers(number, value):
    assert parse(f"{number} X0 Z2\n") == {"X0 Z2": value}
    assert Hamiltonian.read({"X0 Z2": number}) == {"X0 Z2": value}


def test_unknown_and_relative_coefficients():
    assert parse("? X0 X1\n? X1 X0\n-1*J Z0\nJ/2 Z1\n2J Z2\n-J Z3\nJ Z3\n? (Y0 + Y1)") == {
        "X0 X1": "?",
        "Z0": "-1.0*J",
        "Z1": "0.5*J",
        "Z2": "2.0*J",
        "Y0": "?",
        "Y1": "?",
    }


def test_brackets_multiply_out_and_the_offset_is_reported():
    with pytest.warns(HamweaveWarning, match="line 2: the energy offset 1.0 is dropped"):
        blockade = parse("# Rydberg\n4 (I - Z0)/2 * (1 - Z1)/2")
    assert blockade == {"Z0": -1, "Z1": -1, "Z0 Z1": 1}


def test_a_unit_after_brackets_applies_to_the_sum():
    assert parse("(2 Z0 - X1) Hz") == {"Z0": 2 * math.tau, "X1": -math.tau}


@pytest.mark.parametrize("text", ["0", "0.0\n", "H = 0", "0 Z0 Z1", "0.1 Z0 + 0.2 Z0 - 0.3 Z0"])
def test_zero(text):
    assert parse(text) == {}


def test_small_terms_are_kept_beside_large_ones():
    assert parse("1e9 Z0\n1e-20 Z1") == {"Z0": 1e9, "Z1": 1e-20}


def test_the_register_holds_every_qubit_named():
    assert [parse(text).qubits for text in ("0", "Z4", "Z0\n0 Z6", "Z0 I8")] == [0, 5, 7, 9]


@pytest.mark.parametrize("text", ["2 XIZZ", "2*X⊗I⊗Z⊗Z", "2 X I Z Z", "+2 X_ZZ", "XIZZ,2"])
def test_dense_labels_need_an_order(text):
    assert parse(text, label_order="left") == {"X0 Z2 Z3": 2}
    assert parse(text, label_order="right") == {"Z0 Z1 X3": 2}
    with pytest.raises(InputError, match=r"line 1: .*which side qubit 0.*--label-order"):
        parse(text)


@pytest.mark.parametrize("text", ["XIZ\nZZ", "Z0 Z1\n0.3 X", "XZ Z3"])
def test_dense_labels_span_the_register(text):
    with pytest.raises(InputError, match=r"has length|beside other operators"):
        parse(text, label_order="left")


@pytest.mark.parametrize(
    ("faulty", "cause"),
    [
        ("0.5 Z0 Q1", "'Q1' is not a number, a unit or a Pauli operator"),
        ("h X0", "'h' is not a number"),
        ("J_{01} Z0 Z1", "'J_' is not a number"),
        ("0.5 Z", "Z has no qubit number"),
        ("0.5 Z-1", "Z has no qubit number"),
        ("0.5 Z1.5", "a number follows"),
        ("0.5 Х0", "cyrillic capital letter ha"),
        ("0.5 Z3 X3", "names qubit 3 twice"),
        ("(Z0 + Z1) * (Z1 + Z2)", "names qubit 1 twice"),
        ("Z0^2", "only plain numbers"),
        ("Z1²", "only plain numbers"),
        ("1/Z0", "only plain numbers"),
        ("1/0 Z0", "divided by zero"),
        ("inf Z0", "not a finite number"),
        ("-NaN Z0", "not a finite number"),
        ("1e999 Z0", "too large or too small"),
        ("1e-999 Z0", "too large or too small"),
        ("1e-200*1e-200 Z0", "too large or too small"),
        ("9^9^9 Z0", "too large or too small"),
        ("1e308 Z0 + 1e308 Z0", "too large or too small"),
        ("0.5j X0", "not Hermitian"),
        ("0.5+0.1j X0", "not Hermitian"),
        ("(0.2 + 0.1 I) X0", "identity or √−1"),
        ("0.1 I X0", "write √−1 as 1j"),
        ("1 234 Z0", "a number follows"),
        ("1.234(5) Z0", "uncertainty"),
        ("1½ Z0", "a number follows"),
        ("1,250 Z0", "decimal mark or a thousands mark"),
        ("0.5 ± 0.1 Z0", "uncertainty"),
        ("0.5 +- 0.1 Z0", "uncertainty"),
        ("0.12345-100 Z0", "whose E was left out"),
        ("50% Z0", "'%' is not expected"),
        ("1/2π Z0", "above or below the fraction bar"),
        ("2π × 47.6 kHz Z0", "both π and a frequency unit"),
        ("2 mHz Z0", "slip for MHz"),
        ("2 meV Z0", "'meV' is not a number, a unit"),
        ("2 kHz Hz Z0", "two units"),
        ("kHz Z0", "no number before it"),
        ("2 Z0 + 3 Z1 kHz", "last term or to the whole sum"),
        ("2 kHz J Z0", "J brings its own"),
        ("? J Z0", "more than once"),
        ("?", "without a term"),
        ("? Z0\n2 Z0", "two kinds of coefficient"),
        ("Z0 Z1 -0.5", "coefficient or an energy offset"),
        ("Z0 Z1 0.5", "a number follows"),
        ("0.5 Z0 +", "ends in the middle"),
        ("0.5 (Z0 + Z1", "never closed"),
        ("0.5 (Z0 + Z1]", "Check the brackets"),
        ("Z0 + Z1 + ...", "left out"),
        (r"\sum_i Z_i", "not expanded"),
        ("X0 Y1 + h.c.", "not expanded"),
        ("S^z_0 S^z_1", "half a Pauli operator"),
        (r"\sigma^+_0 \sigma^-_1", "raising or lowering"),
        ("1.0 [3^ 1]", "jordan_wigner"),
        (r"a^\dagger_0 a_1", "jordan_wigner"),
        ("X(i)", "Number the qubits"),
        ("Z 1", "a qubit or a coefficient"),
        ("g = 0.5", "no variables"),
        ("__import__('os').getcwd() Z0", "'__import__' is not a number"),
        ("#REF!\tZ0", "spreadsheet's error value"),
    ],
)
def test_refusals_name_the_file_the_line_and_the_cause(read_saved, faulty, cause):
    with pytest.raises(InputError) as refusal:
        read_saved(f"# remark\n0.5 Y7\n{faulty}\n", "target.txt")
    assert str(refusal.value).startswith("target.txt, line 3: ")
    assert cause in str(refusal.value)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "Write 0"),
        ("# only a remark\n", "Write 0"),
        ("1.5", "no Pauli operators"),
        ("$0.5 X_0\nZ_2$", "line 2: this line may go on"),
        ("H = 0.5 X0\nZ2", "line 2: this line may go on"),
        ("0.5 (X0\nZ2)", "line 2: a line in brackets"),
        ("H1 = Z0\nH2 = Z1", "line 2: 'H2' is defined here"),
        ("J = 0.5\nJ Z0 Z1", "line 1: 'J' is defined here"),
        ("H/2π = Z0", "line 1"),
        ("0.5 Z0 Z1\nMy couplings", "line 2: 'My' is not"),
        ("gamma X0\n0.5 Z0 Z1", "line 1: 'gamma' is not"),
        ("gamma *\nZ0 Z1", "line 1: 'gamma' is not"),
        ("<SparseObservable with 2 terms on 3 qubits: (1+0j)(Z_2)", "ends in the middle"),
    ],
)
def test_texts_that_are_ambiguous_as_a_whole(text, cause):
    with pytest.raises(InputError, match=cause):
        parse(text)


def test_counting_from_one_is_doubted_only_for_a_whole_register():
    with pytest.warns(HamweaveWarning, match="seem to count from 1") as caught:
        assert parse("Z1 Z2\nZ2 Z3") == {"Z1 Z2": 1, "Z2 Z3": 1}
    assert caught[0].filename == __file__
    assert len(parse("Z1 Z2")) == 1
    assert len(parse("Z1 Z2\nZ4 Z5")) == 2
    assert len(parse("0 Z0\nZ1 Z2\nZ2 Z3")) == 2
    assert len(Hamiltonian.read({"Z1 Z2": 1, "Z2 Z3": 1})) == 2


def test_dense_labels_with_their_coefficients_below():
    text = "IIZY\n(0.25+0j)\nXXII\n(-3+0j)\n"
    assert parse(text, label_order="right") == {"Y0 Z1": 0.25, "X2 X3": -3}
    assert parse("X 1\nZ 2", label_order="left") == {"X0": 1, "Z0": 2}


@pytest.mark.parametrize(
    ("text", "warning", "expected"),
    [
        ("0.5 X0\nZ2", "line 2: .* a term of its own", {"X0": 0.5, "Z2": 1}),
        (
            "2 Z0\n0.5*X(1)\n  Y(3) + 3 Z2",
            "line 3: .* of its own",
            {"Z0": 2, "X1": 0.5, "Y3": 1, "Z2": 3},
        ),
        ("X0 X1 + Y0\nY1", "line 2: .* of its own", {"X0 X1": 1, "Y0": 1, "Y1": 1}),
        ("0.5\tZ0\n\tZ1", "line 2: .* of its own", {"Z0": 0.5, "Z1": 1}),
        ("Z0 Z1\n0.5", "the term's coefficient", {"Z0 Z1": 0.5}),
        ("Z0\nX1\n0.5\n-0.5", "line 3: .* energy offset, and the term", {"Z0": 1, "X1": 1}),
        ("Ising chain, run 2\n2 Z0 Z1", "line 1: .* as a title", {"Z0 Z1": 2}),
        ("Hamiltonian:\n{'Z0': 2}", "line 1: .* as a title", {"Z0": 2}),
        ("Model\n-----\n2 Z0", "line 1: .* as a title", {"Z0": 2}),
        ("3 qubit chain\n=== first ===\n2 Z0", "as a title", {"Z0": 2}),
        ("XXZ model\nH = 2 Z0", "line 1: .* as a title", {"Z0": 2}),
    ],
)
def test_a_line_that_has_two_readings_is_named(text, warning, expected):
    with pytest.warns(HamweaveWarning, match=warning):
        assert parse(text) == expected


@pytest.mark.parametrize(
    "text", ["0.5 Z0\n-0.25\nX1", "# a\n0.5 Z0 + 3\nX1", "2 Z0\n0.5\n(X1 + Y1)"]
)
def test_a_coefficient_that_is_cut_from_its_term_is_refused(text):
    with pytest.raises(InputError, match=r"line 3: .* this term's coefficient"):
        parse(text)


@pytest.mark.parametrize(
    "text", ["X0\nZ2", "X0\n-Y1\nZ2", "2 X0\n+ Z2", "2 X0;\nZ2", "2 X0 X2\nZ2"]
)
def test_a_plain_coefficient_of_one_draws_no_warning(text):
    assert parse(text)["Z2"] == 1


def test_no_wrapping_of_a_sum_changes_it_without_a_word():
    words = ["0.75", "Y0", "X3", "-", "2.5", "Z1", "X2", "+", "3", "Y1"]
    for breaks in itertools.product(" \n", repeat=len(words) - 1):
        with warnings.catch_warnings(record=True, action="always") as caught, suppress(InputError):
            read = parse("".join(map(str.__add__, words, [*breaks, ""])))
            assert read == SAMPLE | {"Y1": 3} or any(
                "coefficient 1" in str(w.message) for w in caught
            )


def test_a_title_gives_its_unit_to_bare_numbers():
    with pytest.warns(HamweaveWarning) as caught:
        assert parse("Terms in kHz\n2 Z0\n3 Hz Z1") == {"Z0": 2e3 * math.tau, "Z1": 3 * math.tau}
    assert "read in kHz" in str(caught[-1].message)
