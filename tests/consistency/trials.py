"""Error-free isotherms of random systems, errors to plant in them, and the trials of docs/validation/consistency.md."""

import collections
import sys
import warnings
from unittest import mock

import numpy as np

import fastvle as fv
from fastvle.consistency import corrected
from fastvle.consistency import verdict as rules
from tests.consistency.synthetic import changed

GASES = ("carbon dioxide", "methane", "ethane", "ethylene", "propane", "hydrogen sulfide")
SOLVENTS = ("n-pentane", "n-heptane", "n-decane", "benzene", "toluene", "acetone", "ethanol", "1-propanol")
AZEOTROPES = (("ethanol", "water"), ("acetone", "methanol"), ("ethanol", "n-heptane"), ("benzene", "cyclohexane"))
WITH_NO_MODEL = ("noise", "one P by 5%", "one P by 10%", "every y by 0.05", "every y by 0.02", "an end's P by 10%")
NOISE = {"P": 0.005, "x": 0.002, "y": 0.003}


def _nrtl(draw):
    return fv.NRTL(A=[[0, draw(-500, 3000)], [draw(-500, 3000), 0]])


MODELS = (
    lambda names, draw: fv.PengRobinson(names, fv.Quadratic(draw(0, 0.12))),
    lambda names, draw: fv.PengRobinson(names, fv.QQuadratic(draw(0, 0.12), draw(0.95, 1.05))),
    lambda names, draw: fv.SoaveRedlichKwong(names, fv.MHV1(_nrtl(draw))),
    lambda names, draw: fv.PengRobinson(names, fv.WongSandler(_nrtl(draw), draw(0, 0.2), "orbey-sandler")),
    lambda names, draw: fv.PatelTeja(names, fv.LCVM(_nrtl(draw))),
    lambda names, draw: fv.PCSAFT(names, k=draw(0, 0.08)),
)


def reach(model, T, light=0, stability=True):
    """The light component's fraction at which the stable bubble curve from the other component ends."""
    low, high = 0.0, 1.0
    for _ in range(3):
        x = np.linspace(low, high, 41)
        with warnings.catch_warnings(action="ignore", category=fv.EquilibriumWarning):
            bubble = fv.bubble_pressure(model, T=T, x1=1 - x if light else x, stability=stability)
        ok = bubble.ok
        ok[1:] &= ~(np.diff(bubble.P) > np.maximum(bubble.P[:-1], 1e7))  # a leap to another curve, past this one's end
        if ok.all():
            return high
        low, high = x[max(ok.argmin() - 1, 0)], x[ok.argmin()]
    return low


def error_free(model, T, count, light=0, with_y=True, end=None):
    """Evenly spaced points up to 98 % of the critical composition, or of whatever else ends the curve."""
    x = np.linspace(0.04, 0.98, count) * (end or reach(model, T, light))
    bubble = fv.bubble_pressure(model, T=T, x1=1 - x if light else x).check()
    names = [component.name for component in model.components]
    return fv.Dataset(components=names, T=T, P=bubble.P, x1=bubble.x1, y1=bubble.y1 if with_y else None)


def random_isotherms(number, seed, models=MODELS):
    """Models and their points: one in four an azeotropic pair, in either order, and every other one without y."""
    random = np.random.default_rng(seed)
    while number:
        azeotropic, light = random.random() < 0.25, int(random.integers(2))
        names = random.choice(AZEOTROPES) if azeotropic else [random.choice(GASES), random.choice(SOLVENTS)]
        model = models[random.integers(len(models))](list(map(str, names))[:: 1 - 2 * light], random.uniform)
        T = round(random.uniform(320, 440), 2)
        if reach(model, T, light) > 0.2:
            number -= 1
            yield model, error_free(model, T, random.choice([8, 12, 20, 40]), light, with_y=number % 2)


def planted(data, quantity, size, point=slice(None)):
    """P off by the share `size`, or x1 or y1 off by `size` toward the middle; at one point, or at all."""
    values = getattr(data, quantity).copy()
    values[point] += size * (values[point] if quantity == "P" else np.sign(0.5 - np.median(values[point])))
    return changed(data, **{quantity: np.clip(values, 1e-6, None if quantity == "P" else 1 - 1e-6)})


def noisy(data, random, scale=1.0):
    """Normal errors of NOISE. In a dilute phase they are 2 % of the scarcer fraction in x, and 10 % in y."""

    def moved(values, size, share):
        return values + scale * np.minimum(size, share * np.minimum(values, 1 - values)) * random.normal(size=len(data))

    P = data.P * np.exp(scale * NOISE["P"] * random.normal(size=len(data)))
    return changed(data, P=P, x1=moved(data.x1, NOISE["x"], 0.02), y1=moved(data.y1, NOISE["y"], 0.1))


def verdict(data, model=None):
    """Of the area test, with this model or with the one that `check_data` chooses."""
    if model:
        return fv.area_test(model, data).verdict
    with mock.patch("fastvle.consistency.screening.has_vapors", return_value=False):  # spares that test's other models
        return fv.check_data(data, all_tests=True)[0].area.verdict


def report(given=1, number=30, seed=1):
    """How many sets are not called consistent, with the model that made them `given`, or with none."""
    never = mock.Mock(return_value=False)
    random, sets = np.random.default_rng(seed), collections.defaultdict(list)
    for model, data in random_isotherms(number, seed):
        inner, end, sign = random.integers(1, len(data) - 1), random.choice([0, -1]), random.choice([-1, 1])
        rough = noisy(data, random)
        trials = {"none": data, "noise": rough, "twice the noise": noisy(data, random, 2)}
        trials |= {f"one P by {size:.0%}": planted(rough, "P", sign * size, inner) for size in (0.03, 0.05, 0.1)}
        trials |= {f"an end's P by {size:.0%}": planted(rough, "P", sign * size, end) for size in (0.1, 0.2)}
        trials |= {f"one x by {size}": planted(rough, "x1", size, inner) for size in (0.02, 0.05)}
        trials["half of the P by 10%"] = planted(rough, "P", sign * 0.1, slice(len(data) // 2, None))
        if np.isfinite(data.y1).all():
            trials |= {f"one y by {size}": planted(rough, "y1", size, inner) for size in (0.02, 0.05)}
            trials |= {f"every y by {size}": planted(rough, "y1", size) for size in (0.02, 0.05)}
        for name in trials if given else filter(trials.get, WITH_NO_MODEL):
            sets[name].append((trials[name], model if given else None))
    for name, rows in sets.items():
        # A set that needs a removal is not TC, so the fits after it are spared.
        with mock.patch.object(corrected, "may_remove", never), mock.patch.object(rules, "may_remove", never):
            failed = sum(verdict(*row) != "TC" for row in rows)
        print(f"| {name} | {failed} of {len(rows)} |", flush=True)


if __name__ == "__main__":
    report(*map(int, sys.argv[1:]))
