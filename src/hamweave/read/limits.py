"""Sizes past which a source is refused. Those on terms and qubits are in `basics.limits`."""

FILE_BYTES = 100_000_000  # The most terms allowed take about 70 MB at full precision.
LINES = 5_000_000  # The most terms allowed, with a comment or an empty line after each.
PUNCTUATION = 20_000_000  # Signs, stars and opening brackets: ten for each of the most terms.
MARKUP = 4_000_000  # LaTeX commands, superscripts and colour codes, which are rewritten one by one.
NESTING = 50  # Brackets within brackets; well inside Python's own limit on recursion.
FACTORS = 10_000_000  # Pauli factors of all terms, brackets multiplied out: about 400 MB.
CELLS = 6_100_000  # An edge list or a dense matrix with the most terms allowed.
ROW_CHARACTERS = 1_000_000  # Ten times a row of the largest dense matrix.
VALUES = 4_100_000  # Keys, numbers and lists in JSON: a mapping with the most terms allowed.
WORKBOOK_BYTES = 64_000_000  # An xlsx file once unzipped.
WORKBOOK_TAGS = 3_000_000  # XML tags in a workbook's sheets: 200,000 rows of a table, 400 MB.
STYLE_TAGS = 100_000  # XML tags in its other parts, each of which becomes a large object.
