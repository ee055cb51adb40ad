"""`hamweave study`."""


def study() -> None:
    """Redo one of the paper's figures."""
    raise NotImplementedError
