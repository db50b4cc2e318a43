"""Vapor-liquid equilibrium at vector speed, with a status for every answer. Units are SI: K, Pa, mol/m3, J/mol.

The names listed here are the public interface.
"""

from fastvle.benchmarking.result import Benchmark
from fastvle.benchmarking.running import benchmark, load_benchmark
from fastvle.consistency.area import area_test
from fastvle.consistency.classical import ClassicalLimits, classical_tests
from fastvle.consistency.isopleths import Isopleths
from fastvle.consistency.screening import check_data
from fastvle.consistency.verdict import AreaLimits
from fastvle.data.dataset import Dataset
from fastvle.data.reading import read_data, read_datasets, write_data
from fastvle.equilibrium.azeotropes import azeotrope
from fastvle.equilibrium.bubble_dew import (
    bubble_pressure,
    bubble_temperature,
    dew_pressure,
    dew_temperature,
    saturation,
)
from fastvle.equilibrium.critical import CriticalPoint, critical_point
from fastvle.equilibrium.cubic_roots import cubic_roots
from fastvle.equilibrium.diagrams import Diagram, envelope, pxy, txy
from fastvle.equilibrium.flash import Flash, flash
from fastvle.equilibrium.phases import Phases
from fastvle.equilibrium.pt_diagram import EndPoint, PTDiagram, pt_diagram
from fastvle.equilibrium.results import Equilibrium
from fastvle.equilibrium.state import State, state
from fastvle.equilibrium.status import EquilibriumError, EquilibriumWarning, ModelWarning, Status
from fastvle.equilibrium.three_phase import ThreePhase, three_phase
from fastvle.models.activity.gamma_phi import GammaPhi
from fastvle.models.activity.local_composition import NRTL, UNIQUAC, ActivityModel, Wilson
from fastvle.models.activity.unifac import UNIFAC
from fastvle.models.associating.cpa import CPA
from fastvle.models.associating.feos_files import read_parameters
from fastvle.models.associating.pc_saft import PCSAFT
from fastvle.models.chemsep import from_chemsep
from fastvle.models.combining import (
    CombiningRule,
    fitted_rule,
    halgren,
    lorentz_berthelot,
    tang_toennies,
    waldman_hagler,
)
from fastvle.models.component import Component
from fastvle.models.cubic.equations import Cubic, PengRobinson, SoaveRedlichKwong
from fastvle.models.cubic.excess_gibbs import LCVM, MHV1, HuronVidal, WongSandler
from fastvle.models.cubic.mixing import MixingRule, QQuadratic, Quadratic
from fastvle.models.cubic.patel_teja import PatelTeja
from fastvle.models.cubic.ppr78 import PPR78
from fastvle.models.former_modules import keep_importable
from fastvle.models.hard_sphere.ihm_song_mason import IhmSongMason
from fastvle.models.hard_sphere.perturbed_hard_sphere import PerturbedHardSphere
from fastvle.models.model import Model
from fastvle.models.part import pair_parameter, scalar_parameter
from fastvle.models.predictive import PSRK, auto_model
from fastvle.models.saving import load_model
from fastvle.models.soft_saft.equation import Crossover, SoftSAFT
from fastvle.models.soft_saft.parameter_sets import linear_nitrile
from fastvle.prepared.function import prepare
from fastvle.q_algebra import q_difference, q_exp, q_log, q_product, q_ratio, q_sum
from fastvle.regression.bands import Band
from fastvle.regression.comparison import Comparison, compare
from fastvle.regression.fitting import fit, fit_isotherms
from fastvle.regression.matching import FitWarning
from fastvle.regression.result import Fit
from fastvle.regression.saving import load_fit
from fastvle.scanning.grid import Samples
from fastvle.scanning.reading import Scan, open_scan
from fastvle.scanning.running import scan
from fastvle.version import __version__
from fastvle_kernels.models.cubic import MixedFluid, PureFluids
from fastvle_kernels.numbers.expression import where

keep_importable()
del keep_importable

__all__ = [
    "CPA",
    "LCVM",
    "MHV1",
    "NRTL",
    "PCSAFT",
    "PPR78",
    "PSRK",
    "UNIFAC",
    "UNIQUAC",
    "ActivityModel",
    "AreaLimits",
    "Band",
    "Benchmark",
    "ClassicalLimits",
    "CombiningRule",
    "Comparison",
    "Component",
    "CriticalPoint",
    "Crossover",
    "Cubic",
    "Dataset",
    "Diagram",
    "EndPoint",
    "Equilibrium",
    "EquilibriumError",
    "EquilibriumWarning",
    "Fit",
    "FitWarning",
    "Flash",
    "GammaPhi",
    "HuronVidal",
    "IhmSongMason",
    "Isopleths",
    "MixedFluid",
    "MixingRule",
    "Model",
    "ModelWarning",
    "PTDiagram",
    "PatelTeja",
    "PengRobinson",
    "PerturbedHardSphere",
    "Phases",
    "PureFluids",
    "QQuadratic",
    "Quadratic",
    "Samples",
    "Scan",
    "SoaveRedlichKwong",
    "SoftSAFT",
    "State",
    "Status",
    "ThreePhase",
    "Wilson",
    "WongSandler",
    "__version__",
    "area_test",
    "auto_model",
    "azeotrope",
    "benchmark",
    "bubble_pressure",
    "bubble_temperature",
    "check_data",
    "classical_tests",
    "compare",
    "critical_point",
    "cubic_roots",
    "dew_pressure",
    "dew_temperature",
    "envelope",
    "fit",
    "fit_isotherms",
    "fitted_rule",
    "flash",
    "from_chemsep",
    "halgren",
    "linear_nitrile",
    "load_benchmark",
    "load_fit",
    "load_model",
    "lorentz_berthelot",
    "open_scan",
    "pair_parameter",
    "prepare",
    "pt_diagram",
    "pxy",
    "q_difference",
    "q_exp",
    "q_log",
    "q_product",
    "q_ratio",
    "q_sum",
    "read_data",
    "read_datasets",
    "read_parameters",
    "saturation",
    "scalar_parameter",
    "scan",
    "state",
    "tang_toennies",
    "three_phase",
    "txy",
    "waldman_hagler",
    "where",
    "write_data",
]
