"""Plain GRAPE in SciPy on the problems of docs/published.md, on one thread.

Each bin is diagonalised, which gives the exact gradient, and L-BFGS-B descends from one start.
It prints the least error, the evaluations and the processor's seconds.

Usage: published.py SECONDS SEED [PROBLEM...]
"""
import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"
import functools
import itertools
import pathlib
import sys
import time

import numpy as np
from scipy import sparse
from scipy.linalg import expm
from scipy.optimize import minimize
from scipy.sparse.linalg import expm_multiply

X, Y, Z = np.array([[0, 1], [1, 0]]), np.array([[0, -1j], [1j, 0]]), np.diag([1, -1])
FOLDER = pathlib.Path(__file__).resolve().parent.parent / "published"


def on(n, factors):
    """The product of some factors, given by site, on n sites."""
    one = np.eye(len(next(iter(factors.values()))))
    return functools.reduce(np.kron, [factors.get(j, one) for j in range(n)])


def dagger(m):
    return m.conj().swapaxes(-1, -2)


def grape(drift, controls, starts, duration, u, score):
    """The error of the amplitudes u and its gradient. score gives the error of the final states, and their costates.

    The drift and each control may be a stack of matrices, one for each sample of a range.
    """
    dt = duration / len(u)
    energies, vectors = np.linalg.eigh(drift + np.tensordot(u, controls, 1))
    half = np.exp(-0.5j * dt * energies)[..., None]
    inverse, path, state = dagger(vectors), [], starts
    for m in range(len(u)):
        path.append(inverse[m] @ state)
        state = vectors[m] @ (half[m] ** 2 * path[m])
    error, costate = score(state)
    back = []
    for m in reversed(range(len(u))):
        back.append(inverse[m] @ costate)
        costate = vectors[m] @ (half[m].conj() ** 2 * back[-1])
    gaps = energies[..., :, None] - energies[..., None, :]
    kernel = -1j * dt * half * half.swapaxes(-1, -2) * np.sinc(gaps * dt / (2 * np.pi))
    pull = vectors @ (kernel * (np.array(path) @ dagger(np.array(back[::-1])))) @ inverse
    return error, 2 * (pull.reshape(len(u), -1) @ controls.swapaxes(-1, -2).reshape(len(controls), -1).T).real


def meeting(targets):
    """The score 1 - |mean overlap|^2."""

    def score(states):
        overlap = np.vdot(targets, states) / targets.shape[1]
        return 1 - abs(overlap) ** 2, -overlap * targets / targets.shape[1]

    return score


def machnes(number, rng):
    """Amplitudes begin as Gaussian noise of size 1, or of size 10 where the drift has a field that large."""
    bins, duration = {
        1: (30, 2), 2: (40, 2), 3: (128, 3), 4: (64, 4), 5: (120, 6), 6: (140, 7), 7: (128, 10), 8: (128, 12),
        9: (64, 20), 10: (300, 15), 11: (300, 20), 12: (64, 25), 13: (128, 7), 14: (128, 12), 17: (1000, 125),
        18: (1000, 150), 19: (300, 30), 20: (64, 15), 21: (128, 40), 22: (100, 15), 23: (50, 5),
    }[number]
    n = 2 if number <= 4 else 3 if number in (5, 6, 20) else 4 if number in (7, 8, 9, 13, 14, 21) else 5
    bonds = lambda p, pairs: sum(on(n, {j: p, k: p}) for j, k in pairs) / 2
    chain = [(j, j + 1) for j in range(n - 1)]
    drift, controls = bonds(Z, chain), [on(n, {j: p}) / 2 for p in (X, Y) for j in range(n)]
    gate = np.fft.ifft(np.eye(2**n), norm="ortho")
    if number <= 4:
        gate = np.eye(4)[[0, 1, 3, 2]]
    elif number in (13, 14):
        drift = bonds(Z, itertools.combinations(range(n), 2))
        gate = expm(-0.5j * np.pi * bonds(Z, chain + [(0, n - 1)]))
    elif number in (17, 18):
        drift = drift - sum((j + 3) * on(n, {j: Z}) for j in range(n))
        controls = [sum(controls[:n]), sum(controls[n:])]
    elif number == 19:
        drift = sum(bonds(p, chain) for p in (X, Y, Z)) - 20 * sum(controls[:n])
        controls = [on(n, {j: Z}) / 2 for j in range(n)]
    elif number in (20, 21):
        drift = sum(bonds(p, chain) for p in (X, Y, Z))
        controls = controls[: n - 2] + controls[n : 2 * n - 2]
    elif number >= 22:
        spin = 6 if number == 22 else 3
        m = np.arange(spin, -spin - 1, -1.0)
        up = np.diag(np.sqrt(spin * (spin + 1) - m[1:] * (m[1:] + 1)), 1)
        drift, controls = np.diag(m**2), [np.diag(m), (up + up.T) / 2]
    if number >= 20:
        gate = np.load(FOLDER / f"random-{len(drift)}.npy")
    start = (10 if number == 19 else 1) * rng.standard_normal((bins, len(controls)))
    controls = np.array(controls)
    return lambda u: grape(drift, controls, np.eye(len(drift)), duration, u, meeting(gate)), start, None, 2e-4


def omran(rng, n=12):
    """The states are too many to diagonalise, so a block matrix moves each with its derivatives. It begins as a sweep."""
    ones = (np.arange(2**n)[:, None] >> np.arange(n) & 1).astype(float)
    energy = sum(24 / (k - j) ** 6 * ones[:, j] * ones[:, k] for j, k in itertools.combinations(range(n), 2))
    drift = sparse.diags(2 * np.pi * (energy + ones[:, [0, n - 1, 3, n - 4]] @ [6, 6, 1.5, 1.5]))
    rabi = sum(sparse.kron(sparse.kron(sparse.eye(2**j), X), sparse.eye(2 ** (n - 1 - j))) for j in range(n)).tocsr() / 2
    detuning, target, dt = sparse.diags(n / 2 - ones.sum(1)), np.zeros(2**n), 1.1 / 40
    target[[int("01" * (n // 2), 2), int("10" * (n // 2), 2)]] = 0.5**0.5

    def function(u):
        steps = [-1j * dt * (drift + a * rabi + b * detuning) for a, b in u]
        state, slopes = np.eye(1, 2**n, dtype=complex)[0], []
        for h in steps:
            blocks = sparse.bmat([[h, None, None], [-1j * dt * rabi, h, None], [-1j * dt * detuning, None, h]], "csr")
            state, *slope = expm_multiply(blocks, np.pad(state, (0, 2 * 2**n))).reshape(3, -1)
            slopes.append(slope)
        overlap, gradient = np.vdot(target, state), np.zeros(u.shape)
        costate = -overlap * target
        for m in reversed(range(len(u))):
            gradient[m] = 2 * (slopes[m] @ costate.conj()).real
            costate = expm_multiply(-steps[m], costate)
        return 1 - abs(overlap) ** 2, gradient

    start = 2 * np.pi * (np.stack([np.full(40, 4), np.linspace(-14, 14, 40)], 1) + 0.1 * rng.standard_normal((40, 2)))
    return function, start, [(0, 10 * np.pi), (-30 * np.pi, 30 * np.pi)] * 40, 1e-2


def rydberg_cz(rng):
    """The variables are the laser's phases, which begin as a chirp, and last the angle of the Z rotations."""
    up, free = np.outer([0, 0, 1], [0, 1, 0]), np.diag([1, 1, 0])
    up = np.kron(up, free) + np.kron(free, up)
    controls, starts = np.array([up + up.T, 1j * (up - up.T)]) / 2, np.eye(9)[:, [0, 1, 3, 4]]
    ones = np.array([0, 1, 1, 2])

    def function(x):
        phase, targets, slope = x[:-1], starts * [1, 1, 1, -1] * np.exp(1j * x[-1] * ones), []

        def score(states):
            error, costates = meeting(targets)(states)
            slope.append(2 * np.vdot(costates, -1j * ones * states).real)
            return error, costates

        error, g = grape(np.zeros((9, 9)), controls, starts, 7.612, np.stack([np.cos(phase), np.sin(phase)], 1), score)
        return error, np.append(g[:, 1] * np.cos(phase) - g[:, 0] * np.sin(phase), slope)

    t = np.linspace(-1, 1, 100)
    return function, np.append(t * (rng.standard_normal() + t * rng.standard_normal()), 0), None, 1e-6


def transmons(levels, detunings, anharmonicities, coupling):
    """The drift of two transmons in ns, given in MHz; their lowering operators; and the computational states."""
    a = [on(2, {j: np.diag(np.sqrt(np.arange(1.0, levels)), 1)}) for j in range(2)]
    drift = sum(d * b.T @ b + alpha / 2 * b.T @ b.T @ b @ b for b, d, alpha in zip(a, detunings, anharmonicities))
    drift = drift + coupling * (a[0].T @ a[1] + a[1].T @ a[0])
    return 2e-3 * np.pi * drift, a, np.eye(levels**2)[:, [0, 1, levels, levels + 1]]


def gate_problem(rng, drift, controls, starts, gate, bins, limit, tolerance):
    """Bins of 1 ns with zero ends. The variables are in units of 10 MHz, and begin as noise of 1 MHz."""
    controls, ends = 2e-2 * np.pi * np.array(controls), [(0, 0)] * len(controls)
    function = lambda u: grape(drift, controls, starts, bins, u, meeting(starts @ gate))
    bounds = ends + [(-limit, limit)] * (len(controls) * (bins - 2)) + ends
    return function, 0.1 * rng.standard_normal((bins, len(controls))), bounds, tolerance


def guarded_cnot(rng):
    drift, a, starts = transmons(4, [-54.15 / 2, 54.15 / 2], [-200, -200], 5)
    controls = [b + b.T for b in a] + [1j * (b - b.T) for b in a]
    return gate_problem(rng, drift, controls, starts, np.eye(4)[[0, 1, 3, 2]], 300, 2, 1e-5)


def sqrt_iswap(rng):
    """It is without the noise."""
    drift, a, starts = transmons(5, [-118.9, 115.2], [-239.3, -242.8], -2.3)
    b, gate = a[0] + a[1], expm(0.125j * np.pi * (np.kron(X, X) + np.kron(Y, Y)))
    return gate_problem(rng, drift, [(b + b.T) / 2, 1j * (b.T - b) / 2], starts, gate, 400, np.inf, 1e-4)


def inversion(duration, tolerance, rng):
    """The phases begin as a chirp. The logarithm of the 8-norm of the errors is descended, on a grid of 21 by 3."""
    rabi = 2e-2 * np.pi
    offsets, gains = (v.reshape(-1, 1, 1) for v in np.meshgrid(np.linspace(-rabi, rabi, 21), [0.9, 1, 1.1]))
    drift, controls = offsets * Z / 2, np.array([rabi * gains * X / 2, rabi * gains * Y / 2])

    def function(phase):
        worst = []

        def score(states):
            errors = abs(states[:, :1]) ** 2
            worst.append(errors.max())
            return np.log(np.sum(errors**8)) / 8, states * [[1], [0]] * errors**7 / np.sum(errors**8)

        u = np.stack([np.cos(phase), np.sin(phase)], 1)
        value, g = grape(drift, controls, np.tile([[1], [0]], (63, 1, 1)), duration, u, score)
        return value, g[:, 1] * np.cos(phase) - g[:, 0] * np.sin(phase), worst[0]

    start = 0.5 * rabi * duration * np.linspace(-1, 1, 100) ** 2 + 0.1 * rng.standard_normal(100)
    return function, start, None, tolerance


def qaoa(rng, n=8, depth=3):
    """The error is the share of the cut that is missing from the known one."""
    bonds, mixer = sum(on(n, {j: Z, (j + 1) % n: Z}) for j in range(n)), -sum(on(n, {j: X}) for j in range(n))
    controls, plus = np.array([bonds, mixer], float), np.full((2**n, 1), 2 ** (-n / 2))

    def score(state):
        costate = bonds @ state / (2 * n)
        return np.vdot(state, costate).real + (2 * depth + 1) / (2 * depth + 2) - 0.5, costate

    start = np.array([[0.1, 0], [0, 0.3], [0.15, 0], [0, 0.25], [0.2, 0], [0, 0.2]])
    bounds = [(-1.6, 1.6), (0, 0), (0, 0), (-1.6, 1.6)] * depth
    return lambda u: grape(0 * bonds, controls, plus, 2 * depth, u, score), start, bounds, 1e-9


PROBLEMS = {f"machnes-{k}": functools.partial(machnes, k) for k in range(1, 24) if k not in (15, 16)} | {
    "omran": omran, "rydberg-cz": rydberg_cz, "guarded-cnot": guarded_cnot, "sqrt-iswap": sqrt_iswap,
    "inversion-200": functools.partial(inversion, 200, 1e-2), "inversion-400": functools.partial(inversion, 400, 7e-5),
    "qaoa": qaoa,
}


def solve(name, seconds, seed):
    function, start, bounds, tolerance = PROBLEMS[name](np.random.default_rng(seed))
    errors, began = [], time.process_time()

    def descended(x):
        value, gradient, *error = function(x.reshape(start.shape))
        errors.append(error[0] if error else value)
        if errors[-1] <= tolerance or time.process_time() - began > seconds:
            raise StopIteration
        return value, gradient.ravel()

    options = {"maxiter": 10**6, "maxfun": 10**6, "ftol": 0, "gtol": 1e-12}
    try:
        minimize(descended, start.ravel(), jac=True, method="L-BFGS-B", bounds=bounds, options=options)
    except StopIteration:
        pass
    print(f"{name}\t{min(errors):.3g}\t{len(errors)}\t{time.process_time() - began:.3f}", flush=True)


for problem in sys.argv[3:] or PROBLEMS:
    solve(problem, float(sys.argv[1]), int(sys.argv[2]))
