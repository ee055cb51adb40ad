"""Whether the steps are the cycles that are declared: a supercycle's, or a Trotter formula's."""

import numpy as np

from hamweave.basics.display import count
from hamweave.check.formula import check_formula
from hamweave.check.refusal import refuse
from hamweave.model.published import PUBLISHED
from hamweave.sequence.schedule import Schedule
from hamweave.sequence.supercycle import layers_of

SLACK = 1e-9  # Relative, for a duration.


def check_cycles(schedule: Schedule) -> None:
    """Raise if they are not."""
    options, sequence, own = schedule.options, schedule.sequence, schedule.supercycle
    if options.sequence not in ("auto", own and own.name):
        refuse(f"The options say --sequence {options.sequence}, but the schedule plays another")
    if own is None:
        check_formula(schedule)
        return
    if (layers := layers_of(sequence)) is None:
        refuse(
            "A supercycle is one block of π/2 and π pulses about ±x and ±y, but the steps are not"
        )
    if not sequence.repeats == schedule.cycles == (options.cycles or schedule.cycles):
        refuse(
            f"The steps repeat {count(sequence.repeats, 'time')}, which is not the number of "
            "cycles that the schedule and its options declare"
        )
    room = SLACK * options.time + options.clock * sequence.repeats
    if not schedule.target and abs(schedule.total_time - options.time) > room:
        lasts, time = schedule.total_time, options.time
        refuse(f"The steps decouple for {lasts:.12g}, and not for --time {time:.12g}")
    if own.name:
        wanted = np.array([1j ** "xyXY".index(p) for p in PUBLISHED[own.name].slots if p.isalpha()])
        for turns in layers.turns.T:
            sizes = np.abs(turns).astype(int)
            played = np.repeat(turns / sizes.clip(min=1), sizes)
            images = played, played.conj(), played[::-1], played[::-1].conj()
            if len(played) != len(wanted) or all(
                np.ptp(np.abs(i / wanted - i[0] / wanted[0])) for i in images
            ):
                refuse(f"The schedule says that it plays {own.name}, but its pulses are others")
