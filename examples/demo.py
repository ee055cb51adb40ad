"""Turn the always-on ZZ couplings of a real 127-qubit chip into a random Ising model."""

import numpy as np

import hamweave as hw

chip = hw.devices.ibm_sherbrooke()
rng = np.random.default_rng(0)
ising = {term: rng.uniform(-1e4, 1e4) for term in chip}

print("ibm_sherbrooke to a random Ising model, with 40 ns pulses.")
print("The first run compiles the solver, which takes half a minute.\n", flush=True)
schedule = hw.design(chip, ising, time="1ms", pulse_time="40ns")
print(schedule, hw.verify(schedule), sep="\n\n")
