import fastvle as fv
from tests.conformance.case import Case

# The first pair has every term of PC-SAFT. The second needs the iteration for site fractions, with three kinds of site.
ALCOHOL = fv.Component("alcohol", m=2.4, sigma=3.2, epsilon=195, mu=1.7, sites="2B", epsilon_hb=2550, kappa_hb=0.03)
AROMATIC = fv.Component("aromatic", m=2.25, sigma=3.8, epsilon=296, Q=5.6)
AMINE = fv.Component("amine", Tc=513, cpa_a=0.75, cpa_b=5e-5, cpa_c=0.8, sites="3B", epsilon_hb=2100, beta_hb=0.01)
ETHER = fv.Component("ether", Tc=560, cpa_a=1.8, cpa_b=7.5e-5, cpa_c=0.76, acceptors=1, epsilon_hb=100, beta_hb=0.01)


def case(name, kind, components, T, x, k):
    components = [component.replace(M=M) for component, M in zip(components, (0.046, 0.08), strict=True)]
    return Case(name, kind(components, k=k), T, x, kind(components[-1]), kind(components[::-1], k=k))


CASES = [
    case("PC-SAFT, polar and azeotropic", fv.PCSAFT, [ALCOHOL, AROMATIC], 350.0, (0.2, 0.8), 0.02),
    case("CPA, solvating and azeotropic", fv.CPA, [AMINE, ETHER], 350.0, (0.2, 0.8), 0.03),
]
