"""Few pulses: each drive gets its own π pulses, and their times are the unknowns.

Between pulses a term is ± itself, so its row is ∫ sign dt. That is piecewise linear in the times,
with slopes ±2, and its Jacobian is as sparse as the couplings. Times run from 0 to 1.

`state` holds the arrays. `descent` and `newton` move the pulses, `moves` adds and removes them, and
`regions` does both by turns; these are compiled. `search` decides where, and for how long.
`trade` weighs wrong phases against pulses, `dust` removes slivers, and `ticks` rounds to a clock.
"""
