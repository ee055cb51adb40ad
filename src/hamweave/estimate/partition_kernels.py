"""Cutting a register into patches at random."""

import numpy as np

from hamweave.basics.arrays import Bools, Floats, Ints
from hamweave.basics.jit import kernel


@kernel
def grow_patches(
    start: Ints, member: Ints, own_start: Ints, own: Ints, keys: Floats, seeds: Ints, size: int
) -> tuple[Ints, Bools]:
    """Each qubit's patch, and which supports lie within one.

    Support s is the qubits member[start[s]:start[s + 1]], and `own` lists each qubit's supports in
    the same way. A patch begins at the first free qubit of `seeds`, and takes in the support of the
    least key that touches it and fits, for as long as there is one.
    """
    label, patch = np.full(len(seeds), -1), np.zeros(size, np.int64)
    for seed in seeds:
        if label[seed] >= 0:
            continue
        label[seed], patch[0], count = seed, seed, 1
        while count < size:
            best = -1
            for index in range(count):
                for place in range(own_start[patch[index]], own_start[patch[index] + 1]):
                    support, new = own[place], 0
                    if best < 0 or keys[support] < keys[best]:
                        for at in range(start[support], start[support + 1]):
                            other = label[member[at]]
                            new += 0 if other == seed else 1 if other < 0 else size
                        if 0 < new <= size - count:
                            best = support
            if best < 0:
                break
            for at in range(start[best], start[best + 1]):
                if label[member[at]] < 0:
                    label[member[at]], patch[count], count = seed, member[at], count + 1
    inside = np.ones(len(keys), np.bool_)
    for support in range(len(keys)):
        for at in range(start[support] + 1, start[support + 1]):
            inside[support] &= label[member[at]] == label[member[at - 1]]
    return label, inside
