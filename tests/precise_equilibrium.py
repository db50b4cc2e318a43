"""Differences of equilibria that are solved in mpmath, from nothing of a model but the value of its energy."""

import mpmath
import numpy as np
from mpmath import mpf

from fastvle_kernels.layout import GAS_CONSTANT
from fastvle_kernels.numbers.expression import ancestors
from tests.high_precision import OPERATIONS

DIGITS, SOLVED = 100, 1e-50
INNER, OUTER = mpf(2) ** -120, mpf(2) ** -76  # the steps that give potentials, and derivatives of an equilibrium
AGREEMENT = 1e-8  # relative; docs/validation.md
ROUNDING = 1e-6  # a d(ln field)/d(ln cause) below this, such as one that vanishes, counts as this large
R = mpf(GAS_CONSTANT)


def _solved(matrix, columns):
    """mpmath's own solver takes a trace for a singularity."""
    rows = np.hstack([matrix, columns])
    for k in range(len(rows)):
        pivot = k + np.argmax(abs(rows[k:, k]))
        rows[[k, pivot]] = rows[[pivot, k]]
        rows[k] = rows[k] / rows[k, k]
        for i in {*range(len(rows))} - {k}:
            rows[i] = rows[i] - rows[k] * rows[i, k]
    return rows[:, len(rows) :]


def _site_fractions(k, s, *entries):
    """X (1 + s M X) = 1, by substitution in doubles and then by Newton's method."""
    M = np.array(entries).reshape(int(k), -1) * s
    rough, X = M.astype(float), np.ones(int(k))
    for _ in range(200):
        X = np.sqrt(X / (1 + rough @ X))
    X = np.array([mpf(value) for value in X])
    for _ in range(4):
        X = X - _solved(np.diag(1 + M @ X) + X[:, None] * M, (X * (1 + M @ X) - 1)[:, None])[:, 0]
    return [k, s, *entries, *X]


class Energy:
    """The residual Helmholtz energy per volume over RT. It computes only the nodes whose inputs have changed."""

    def __init__(self, model):
        formula, self.variables = model._trace()
        self.nodes = ancestors([formula.helmholtz], self._operands)
        self.root, self.names = formula.helmholtz, list(model.parameters)
        self.known = {node: mpf(node.detail) for node in self.nodes if node.operation == "constant"}
        self.steps = [(node, self._operands(node)) for node in self.nodes if node.operands]

    @staticmethod
    def _operands(node):
        return node.operands[:1] if node.operation == "ruled" else node.operands

    def __call__(self, causes, T, parts):
        variables, known, rho = self.variables, self.known, sum(parts)
        given = {variables.T: T, variables.rho: rho, **dict(zip(variables.x, parts / rho, strict=True))}
        given |= {node: causes[name] for node, name in zip(variables.parameters, self.names, strict=True)}
        changed = {node for node, value in given.items() if known.get(node) != value}
        known |= given
        for node, operands in self.steps:
            if node not in known or not changed.isdisjoint(operands):
                changed.add(node)
                known[node] = self._value(node, [known[operand] for operand in operands])
        return rho * known[self.root]

    @staticmethod
    def _value(node, operands):
        if node.operation == "call":
            assert node.detail[0].name.endswith(":site_fractions")
            return _site_fractions(*operands)
        if node.operation == "output":
            return operands[0][node.detail]
        value = OPERATIONS[node.operation](*operands)
        return value if isinstance(value, mpf) else mpmath.nan


def _ideal_gases(model, T):
    """Each one's h, and its s at 1 mol/m3."""
    T0, found = mpf(298.15), []
    for component in model.components:
        cp = [mpf(c) for c in np.atleast_1d(component.cp_ig)]
        h = sum(c * (T ** (k + 1) - T0 ** (k + 1)) / (k + 1) for k, c in enumerate(cp))
        s = cp[0] * mpmath.log(T / T0) + sum(c * (T**k - T0**k) / k for k, c in enumerate(cp) if k)
        found.append((R * h, R * (s - mpmath.log(R * T / 101325))))
    return np.array(found).T


class PreciseEquilibrium:
    """The phases of a feed at two specifications. The unknowns are T, the shares and each ln(partial density).

    `start` is a list of (share, rho, x), lightest first; "beta" is the first one's share. Fractions must be positive.
    """

    def __init__(self, model, T, start, z, given, caloric=False):
        self.model, self.energy, self.given, self.count = model, Energy(model), list(given), len(start)
        self.caloric, self.known = caloric, {}
        with mpmath.workdps(DIGITS):
            self.causes = {name: mpf(float(value)) for name, value in (model.parameters | given).items()}
            z = np.array([mpf(float(fraction)) for fraction in z])
            self.causes["z"] = z / z.sum()
            logarithms = [mpmath.log(float(part)) for _, rho, x in start for part in rho * np.asarray(x)]
            self.unknowns = np.array([mpf(float(T)), *(mpf(float(phase[0])) for phase in start), *logarithms])
            for steps in range(20):
                misses, self.fields = self._evaluate(self.causes, self.unknowns)
                if max(abs(misses)) < SOLVED:
                    return
                # Only beside a critical point are so many steps needed, and there an old Jacobian is too poor.
                self.matrix = self.matrix if 2 <= steps < 8 else self._jacobian()
                self.unknowns = self._corrected(self.causes)
        raise AssertionError("the start is too far from an equilibrium")

    def _jacobian(self):
        here = self._evaluate(self.causes, self.unknowns)[0]
        moves = np.eye(len(here), dtype=int) * OUTER
        return np.array([(self._evaluate(self.causes, self.unknowns + move)[0] - here) / OUTER for move in moves]).T

    def _corrected(self, causes):
        return self.unknowns - _solved(self.matrix, self._evaluate(causes, self.unknowns)[0][:, None])[:, 0]

    def _phase(self, causes, T, logarithms):
        key = T, *logarithms, *(causes[name] for name in self.energy.names)
        if key not in self.known:
            self.known[key] = self._new_phase(causes, T, logarithms)
        return self.known[key]

    def _new_phase(self, causes, T, logarithms):
        parts = np.array([mpmath.exp(value) for value in logarithms])
        rho, energy = sum(parts), self.energy(causes, T, parts)
        steps = np.eye(len(parts), dtype=int) * (rho * INNER)
        mu = np.array([(self.energy(causes, T, parts + step) - energy) / sum(step) for step in steps])
        Z, x = 1 + (parts @ mu - energy) / rho, parts / rho
        found = {"rho": rho, "x": x, "Z": Z, "P": Z * rho * R * T, "a_res": energy / rho, "v": 1 / rho}
        found |= {"ln_f": logarithms + mu, "ln_phi": mu - mpmath.log(abs(Z))}
        if self.caloric:
            by_T = (self.energy(causes, T * (1 + INNER), parts) - energy) / (INNER * rho)
            h_res, g_res = R * T * (Z - 1 - by_T), R * T * (x @ found["ln_phi"])
            found |= {"h_res": h_res, "g_res": g_res, "s_res": (h_res - g_res) / T}
        if self.caloric and "cp_ig" in self.model.components[0].constants:
            h, s = _ideal_gases(self.model, T)
            found |= {"h": x @ h + h_res, "u": x @ h + h_res - Z * R * T}
            found["s"] = x @ (s - logarithms * R) - R * (energy / rho + by_T)
        return found

    def _evaluate(self, causes, unknowns):
        T, shares = unknowns[0], unknowns[1 : 1 + self.count]
        phases = [self._phase(causes, T, own) for own in np.split(unknowns[1 + self.count :], self.count)]
        lightest, rest = phases[0], phases[1:] or phases
        weights = shares[1:] / sum(shares[1:]) if self.count > 2 else np.array([1])

        def listed(name, chosen=phases):
            return np.array([phase[name] for phase in chosen])

        fields = lightest | {name: shares @ listed(name) for name in ("v", "h", "s", "u") if name in lightest}
        fields |= {"T": T, "beta": shares[0], "z": shares @ listed("x"), "y": lightest["x"]}
        fields |= {"x": weights @ listed("x", rest), "rho_liquid": 1 / (weights @ listed("v", rest))}
        fields |= {"rho_vapor": lightest["rho"], "phases.beta": shares}
        fields |= {"phases.x": listed("x"), "phases.rho": listed("rho")}
        fields |= {f"{name}1": fields[name][0] for name in "xyz"}
        misses = [*(fields["z"] / causes["z"] - 1)]
        misses += [(fields[name] - causes[name]) / (abs(self.causes[name]) or 1) for name in self.given]
        for phase in phases[1:]:
            misses += [*(phase["ln_f"] - lightest["ln_f"]), (phase["P"] - lightest["P"]) / (phase["rho"] * R * T)]
        return np.array(misses), fields

    def derivatives(self, name):
        """Of every field. The name is a specification, a parameter, or the number of a component of the feed."""
        with mpmath.workdps(DIGITS):
            causes = dict(self.causes)
            if isinstance(name, int):
                z, step = causes["z"], OUTER * min(causes["z"])
                causes["z"] = z * (1 - step / (1 - z[name]))
                causes["z"][name] = z[name] + step
            else:
                step = OUTER * (abs(causes[name]) or 1)
                causes[name] += step
            # The step is so small that one correction leaves an error of its square.
            moved = self._evaluate(causes, self._corrected(causes))[1]
            return {key: np.array((value - self.fields[key]) / step, dtype=float) for key, value in moved.items()}


def errors(found, precise, fields, names, rounding=ROUNDING):
    """The largest relative error of each derivative of a result."""
    worst = {}
    for name in names:
        is_fraction = name not in precise.causes
        expected = precise.derivatives(int(name[1:]) - 1 if is_fraction else name)
        size = 1.0 if is_fraction else abs(float(precise.causes[name])) or 1.0
        for field in fields:
            own = found.derivative(field, name)[tuple(map(slice, expected[field].shape))]
            least = rounding * abs(np.array(precise.fields[field], dtype=float)) / size + 1e-300
            worst[field, name] = np.max(abs(own - expected[field]) / np.maximum(abs(expected[field]), least))
    return worst


def assert_derivatives(found, precise, fields, names, rounding=ROUNDING):
    found = errors(found, precise, fields, names, rounding)
    wrong = {key: error for key, error in found.items() if not error < AGREEMENT}
    assert not wrong, wrong
