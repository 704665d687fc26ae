"""Gillespie's direct method as one would write it for a single model, in numba and in rebop.

Each gives the number ever infected on every path.
"""

import numba
import numpy as np
import rebop

from fadeout.arrays import Floats


@numba.njit
def numba_sir(size: int, first: int, beta: float, gamma: float, t_end: float, paths: int) -> Floats:
    sizes, contact = np.empty(paths), beta / size
    for path in range(paths):
        s, i, t = size - first, first, 0.0
        while i:
            infection = contact * s * i
            total = infection + gamma * i
            t -= np.log(np.random.random()) / total
            if t > t_end:
                break
            if np.random.random() * total < infection:
                s, i = s - 1, i + 1
            else:
                i -= 1
        sizes[path] = size - s
    return sizes


@numba.njit
def numba_seir(
    size: int, first: int, beta: float, k: float, gamma: float, mu: float, t_end: float, paths: int
) -> Floats:
    sizes, contact = np.empty(paths), beta / size
    for path in range(paths):
        s, e, i, ever, t = size - first, 0, first, first, 0.0
        while True:
            birth = mu * size
            death = birth + mu * s
            infection = death + contact * s * i
            onset = infection + k * e
            early_death = onset + mu * e
            total = early_death + (gamma + mu) * i
            t -= np.log(np.random.random()) / total
            if t > t_end:
                break
            target = np.random.random() * total
            if target < birth:
                s += 1
            elif target < death:
                s -= 1
            elif target < infection:
                s, e, ever = s - 1, e + 1, ever + 1
            elif target < onset:
                e, i = e - 1, i + 1
            elif target < early_death:
                e -= 1
            else:
                i -= 1
        sizes[path] = ever
    return sizes


def rebop_sir(size: int, first: int, beta: float, gamma: float, t_end: float, paths: int) -> Floats:
    model = rebop.Gillespie()
    model.add_reaction(beta / size, ["S", "I"], ["I", "I"])
    model.add_reaction(gamma, ["I"], ["R"])
    return size - _last_values(model, {"S": size - first, "I": first}, "S", t_end, paths)


def rebop_seir(
    size: int, first: int, beta: float, k: float, gamma: float, mu: float, t_end: float, paths: int
) -> Floats:
    model = rebop.Gillespie()
    model.add_reaction(mu * size, [], ["S"])
    model.add_reaction(mu, ["S"], [])
    model.add_reaction(beta / size, ["S", "I"], ["E", "I", "ever"])
    model.add_reaction(k, ["E"], ["I"])
    model.add_reaction(mu, ["E"], [])
    model.add_reaction(gamma + mu, ["I"], [])
    start = {"S": size - first, "I": first, "ever": first}
    return _last_values(model, start, "ever", t_end, paths)


def _last_values(
    model: rebop.Gillespie, start: dict[str, int], name: str, t_end: float, paths: int
) -> Floats:
    runs = (model.run(start, t_end, 1, rng=path, var_names=[name]) for path in range(paths))
    return np.array([run[name].values[-1] for run in runs], float)
