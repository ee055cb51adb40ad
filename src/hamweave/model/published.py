"""Published cycles for one drive. A new one is a row of `PUBLISHED`.

A cycle is a row of equal slots. `x` and `y` are π/2 pulses, `X` and `Y` their inverses, and `.` is
an empty slot. The pulses of one slot follow each other directly, and two equal ones are a π pulse.
"""

from typing import NamedTuple


class Published(NamedTuple):
    name: str
    citation: str
    slots: str


_PENG = "Peng et al., Phys. Rev. Applied 18, 024033 (2022)"
_TABLE = (
    Published(
        "WAHUHA", "Waugh, Huber and Haeberlen, Phys. Rev. Lett. 20, 180 (1968)", "X y . Y x ."
    ),
    Published(
        "MREV-8",
        "Rhim, Elleman and Vaughan, J. Chem. Phys. 59, 3740 (1973)",
        "x y . Y X . X y . Y x .",
    ),
    Published(
        "BR-24",
        "Burum and Rhim, J. Chem. Phys. 71, 944 (1979)",
        "x y . Y X . X y . Y x . y x . X Y . Y x . y x . X Y . Y x . X y . X y .",
    ),
    Published(
        "Cory-48",
        "Cory, Miller and Garroway, J. Magn. Reson. 90, 205 (1990)",
        "x y . X y . x y . x y . x Y . x y . Y X . y X . Y X . Y X . Y x . Y X . "
        "X y . X Y . X y . x Y . X Y . x Y . y X . y x . y X . Y x . y x . Y x .",
    ),
    Published("yxx24", _PENG, "Y x X y X X y X x Y x x y X x Y x x Y x X y X X"),
    Published(
        "yxx48",
        _PENG,
        "y X X y X X Y x x y X X Y x x Y x x y X X y X X "
        "Y x x y X X Y x x Y x x y X X Y x x y X X Y x x",
    ),
    Published(
        "DROID-60",
        "Choi et al., Phys. Rev. X 10, 031002 (2020)",
        "xx xY XX XX xx xY XX XX xx xY XX XX YY Yx yy yy YY Yx yy yy YY Yx yy yy "
        "YY xy yy YY YY xy yy YY YY xy yy XX XX yx xx XX XX yx xx XX XX yx xx YY",
    ),
    Published(
        "XY8",
        "Gullion, Baker and Conradi, J. Magn. Reson. 89, 479 (1990)",
        "xx yy xx yy yy xx yy xx",
    ),
)
PUBLISHED = {each.name: each for each in _TABLE}
