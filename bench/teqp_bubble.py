"""teqp's two fastest routes to a binary's bubble points. Both return rows of P and y1."""

from typing import Any

import numpy as np
import teqp

from bench.fluids import pair_matrix
from fastvle_kernels.layout import GAS_CONSTANT as R


class TeqpBubble:
    def __init__(self, model: Any, k12: float | None = None) -> None:
        self.Tc, self.Pc, self.omega = model.pure.Tc, model.pure.Pc, model.pure.omega
        self.k = pair_matrix(model) if k12 is None else np.array([[0, k12], [k12, 0]])
        self.peer = teqp.canonical_PR(self.Tc, self.Pc, self.omega, self.k)

    def _polish(self, T: float, liquid: Any, vapor: Any, x: Any) -> tuple[float, float]:
        _, _, vapor = self.peer.mix_VLE_Tx(T, liquid, vapor, x, 1e-10, 1e-10, 1e-10, 1e-10, 20)
        total = vapor[0] + vapor[1]
        return total * R * T + self.peer.get_pr(T, vapor), vapor[0] / total

    @np.errstate(invalid="ignore")
    def _densities(self, T: Any, P: Any, x: Any, liquid: bool) -> Any:
        """teqp has no density solver, so its user brings one: here the cubic's closed form."""
        m = 0.37464 + self.omega * (1.54226 - 0.26992 * self.omega)
        root_a = x * (1 + m - m * np.sqrt(T[:, None] / self.Tc)) * self.Tc * np.sqrt(0.45723553 / self.Pc)
        A, B = np.sum(root_a @ (1 - self.k) * root_a, axis=1) * P / T**2, x @ (0.07779607 * self.Tc / self.Pc) * P / T
        shift, linear, constant = (B - 1) / 3, A - B * (3 * B + 2), B * (B * B + B - A)
        square, half = shift * shift - linear / 3, shift * (linear / 2 - shift * shift) - constant / 2
        radius, cardano = np.sqrt(square), np.cbrt(half + np.copysign(np.sqrt(half * half - square**3), half))
        viete = 2 * radius * np.cos(np.arccos(half / radius**3) / 3 + liquid * 2 * np.pi / 3)
        Z = np.where(np.isnan(cardano), viete, cardano + square / cardano) - shift
        return x * (P / (R * T * Z))[:, None]

    def cold(self, T: Any, x1: Any) -> Any:
        """From Wilson's estimate."""
        x = np.stack([x1, 1 - x1], axis=1)
        partial = x * self.Pc * np.exp(5.373 * (1 + self.omega) * (1 - self.Tc / T[:, None]))
        P = partial.sum(axis=1)
        starts = self._densities(T, P, x, True), self._densities(T, P, partial / P[:, None], False)
        return np.array([self._polish(*point) for point in zip(T.tolist(), *starts, x, strict=True)])

    def traced(self, T: Any, x1: Any) -> Any:
        """From each isotherm's trace, interpolated."""
        heavy = teqp.canonical_PR(self.Tc[1:], self.Pc[1:], self.omega[1:])
        options = teqp.TVLEOptions()
        options.polish, options.calc_criticality = False, True
        options.abs_err = options.rel_err = 1e-6
        found = np.empty((len(T), 2))
        for isotherm in np.unique(T).tolist():
            ends = [np.array([0.0, rho]) for rho in heavy.superanc_rhoLV(isotherm)]
            steps = self.peer.trace_VLE_isotherm_binary(isotherm, *ends, options)
            states = np.array([step["rhoL / mol/m^3"] + step["rhoV / mol/m^3"] for step in steps])
            along = states[:, 0] / (states[:, 0] + states[:, 1])
            rising, chosen = slice(along.argmax() + 1), np.flatnonzero(isotherm == T)
            starts = np.column_stack([np.interp(x1[chosen], along[rising], column[rising]) for column in states.T])
            for i, start in zip(chosen, starts, strict=True):
                found[i] = self._polish(isotherm, start[:2], start[2:], np.array([x1[i], 1 - x1[i]]))
        return found
