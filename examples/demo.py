"""Turn the always-on ZZ couplings of a real 127-qubit chip into a random Ising model."""

import numpy as np

import hamweave as hw

couplings = hw.devices.ibm_sherbrooke()
rng = np.random.default_rng(0)
ising = {term: rng.uniform(-1e4, 1e4) for term in couplings}

print("ibm_sherbrooke to a random Ising model. The first run compiles the solver: a minute.")
print("\nExact, with instant pulses:\n", flush=True)
print(hw.design(couplings, ising, time="50us"))

print("\nFor the least error, with the chip's timing and median noise:\n", flush=True)
dt = 2e-9 / 9
timing = {"alphabet": "sx", "pulse_time": 256 * dt, "clock": 16 * dt}
chip = hw.Device(couplings, **timing, pulse_error=2.4e-4, t1="278us", t2="170us")
schedule = hw.design(chip, ising, time="50us")
print(schedule, hw.verify(schedule), hw.budget(schedule), sep="\n\n")
