"""Files, text and other libraries' operators, read into terms."""

from collections.abc import Mapping
from pathlib import Path

from hamweave.terms import Terms


def read_text(text: str, label_order: str | None = None) -> Terms:
    """Read the contents of a file."""
    known, unknown, relative, qubits = {}, [], {}, 0
    for line in text.splitlines():
        if len(words := line.split("#")[0].split()) > 1:
            factors = sorted((int(word[1:]), word[0]) for word in words[1:])
            term = (tuple(q for q, _ in factors), "".join(a for _, a in factors))
            qubits = max(qubits, term[0][-1] + 1)
            if words[0] == "?":
                unknown.append(term)
            elif words[0].endswith("*J"):
                relative[term] = float(words[0][:-2])
            elif float(words[0]):
                known[term] = float(words[0])
    return Terms(known, tuple(unknown), relative, qubits)


def read_source(source: object, label_order: str | None = None) -> Terms:
    """Read a path or a dict."""
    if isinstance(source, Mapping):
        return read_text("\n".join(f"{value} {term}" for term, value in source.items()))
    return read_text(Path(str(source)).read_text())
