"""Headings and units as people spell them."""

import numpy as np
import pytest
from scipy import constants

from fastvle.data.units import find_unit
from fastvle.data.wording.headings import read_heading


def spellings(table):
    return [pytest.param(text, meaning, id=text) for meaning, texts in table.items() for text in texts.split("|")]


SI_OF_ONE = {
    ("T", 1): "T/K|T_K|T (K)|T[K]|t / k|TK|T, K|Temperature (K)|Temp. [K]|T / K90|Temperature in Kelvin|T_exp (K)"
    "|Texp/K|Temperature, T / K|Temperature T K|Boiling point (K)|Tb/K|T_sat_K|Bubble temperature [K]|$T$ / K"
    "|T\N{FULLWIDTH LEFT PARENTHESIS}K\N{FULLWIDTH RIGHT PARENTHESIS}|temperature_K|TEMPERATURE(K)|Temperature (T) [K]"
    "|TempK|T.K.|T (°K)|Temperatur [K]|Equilibrium temperature / K",
    ("T", 274.15): "T (°C)|t/°C|T_C|T_degC|T°C|T/℃|T (ºC)|Temp (deg C)|T (oC)|temperature, degrees Celsius|θ/°C|T [C]"
    "|TempC|T (° C)",
    ("T", constants.convert_temperature(1, "F", "K")): "T (°F)|T_F|T/degF|Temperature (Fahrenheit)|T (oF)|Temp, F",
    ("T", constants.convert_temperature(1, "R", "K")): "T (°R)",
    ("P", 1): "P_Pa|p/Pa|P (N/m2)|Pressure [PA]|p / N·m⁻²",
    ("P", 1e3): "p [kPa]|P/KPA|PkPa|Vapor pressure (kPa)|Psat/kPa|P_total_kPa|10^-3 P/Pa|P (kPa abs)|Pressure in kPa",
    ("P", 1e5): "P /bar|P/ bar|P(bar)|p/10⁵ Pa|P (10^5 Pa)|P (bara)|Druck [bar]|Press. (bar)|P, bar(a)|P/1e5 Pa",
    ("P", 1e6): "P_exp_MPa|p / MPa|P_MPA|p (mpa)|Bubble point pressure (MPa)|Pexp (MPa)|P_bub_MPa",
    ("P", constants.atm): "P (atm)|P_atm",
    ("P", constants.torr): "P/Torr",
    ("P", 13595.1 * constants.g / 1000): "P (mmHg)|P, mm Hg|p_mmhg|P (mm of Hg)",
    ("P", 13595.1 * constants.g * constants.inch): "P (in Hg)|P/inHg",
    ("P", constants.psi): "P (psi)|Pressure, psia|P (lbf/in2)",
    ("density", 1): "rho_kg_m3|\N{GREEK SMALL LETTER RHO}/kg·m⁻³|Density (kg/m³)|rho / (mol/m3)|Liquid density [kg m-3]"
    "|d/kg m-3|rho (kg/m^3)",
    (
        "density",
        1e3,
    ): "density g/cm3|rho (g/mL)|10⁻³\N{GREEK SMALL LETTER RHO}/kg m-3|rho/mol dm-3|Molar density (mol/L)",
    ("V_excess", 1e-6): "VE/cm3 mol-1|V^E (cm³/mol)|10^6 VE/m3 mol-1|Excess molar volume (cm3/mol)|V_excess_cm3_mol"
    "|VmE / cm3·mol-1|VE*10^6/(m3/mol)",
}


@pytest.mark.parametrize(("text", "meaning"), spellings(SI_OF_ONE))
def test_quantity_and_unit(text, meaning):
    heading = read_heading(text)
    assert (heading.quantity, heading.role) == (meaning[0], "value")
    in_si = find_unit(heading.family, heading.unit).to_si(np.array([1 / heading.multiplier]))
    assert in_si == pytest.approx(meaning[1], rel=1e-12, abs=0)


COMPOSITIONS = {
    (
        "x",
        1,
        "",
        "",
    ): "x1|X1|x_1|x(1)|x₁|x[1]|x 1|x1 (-)|x1 [-]|x1_exp|x1exp|$x_{1}$|xA|x_a|x1 liquid|x1,exp|x1/1|x1 / -",
    ("y", 2, "", ""): "y2|Y_2|y2 (vapor)|yB",
    ("x", None, "", ""): "x|X|Liquid|liquid composition|x_liq",
    ("y", None, "", ""): "out_y|Vapour|y_vap|Gas phase",
    ("x", None, "CO2", ""): "x(CO2)|x_CO2|xCO2|XCO2|x CO2|x [CO2]|xCO₂|x_{CO2}",
    ("y", None, "ethanol", ""): "y_ethanol|y (ethanol)|yethanol|y-ethanol|y.ethanol",
    ("x", None, "1-propanol", ""): "x_1-propanol|x(1-propanol)",
    ("x", None, "1,2-ethanediol", ""): "x (1,2-ethanediol)",
    ("x", None, "[bmim][BF4]", ""): "x([bmim][BF4])|x_[bmim][BF4]",
    ("x", 1, "CO2", ""): "x1 (CO2)|x CO2 (1)",
    ("x", 1, "", "mole"): "x1_molfrac|x1 (mol/mol)|x[1] / mole frac.|Liquid mole fraction x1|x1 (mole fraction)"
    "|Liquid mole fraction of component 1|x1 / mol mol-1",
    (
        "y",
        None,
        "water",
        "mole",
    ): "Mole fraction of water in vapor|Vapor mole fraction (water)|water_vapor_mole_fraction",
    ("x", 1, "", "mole%"): "x1 (mol%)|x1 / mol %|x1_mol_pct|x1 (mole percent)|x1 (% mol)",
    ("y", 1, "", "%"): "y1 (%)|y1/%|y1_percent|y1%",
    ("x", 1, "", "mass"): "w1|w_1|x1 (mass fraction)|x1 (kg/kg)|x1_wt|wx1|w1 (liquid)|w1_L|x1 (w/w)",
    ("y", 1, "", "mass"): "w1 (vapor)|wy1|w1_V|y1 [wt frac]|w_y1",
    ("x", None, "ethanol", "mass%"): "wt% ethanol in liquid|x_ethanol (wt%)|ethanol in liquid (mass %)|w(ethanol)/%",
    ("x", None, "CO2", "molality"): "m_CO2 (mol/kg)|Molality of CO2|m(CO2)/mol·kg⁻¹",
    ("z", 1, "", ""): "z1",
}


@pytest.mark.parametrize(("text", "meaning"), spellings(COMPOSITIONS))
def test_compositions(text, meaning):
    heading = read_heading(text)
    assert (heading.quantity, heading.number, heading.name, heading.unit, heading.role) == (*meaning, "value")


UNCERTAINTIES = {
    (
        "P",
        "u",
        "",
        False,
    ): "u(P)|u_P|uP|u(p)|\N{GREEK SMALL LETTER SIGMA}(P)|sigma_P|P_err|P error|sd P|±P|P ±|u_c(P)|P_std"
    "|Pressure uncertainty|Uncertainty in P|s(P)|\N{GREEK SMALL LETTER SIGMA}P|std. dev. P|err_P",
    ("P", "u", "kPa", False): "u(P)/kPa|u_P_kPa|u(P) [kPa]|u(P/kPa)|P uncertainty (kPa)|±P (kPa)|sigma_P_kPa",
    ("P", "u", "", True): "u_r(P)|ur(P)|relative uncertainty of P",
    ("P", "u", "%", False): "u(P)/%|P error (%)",
    ("T", "U", "K", False): "U(T)/K|U_T_K|Expanded uncertainty T (K)",
    ("density", "u", "kg_m3", False): "u_rho_kg_m3",
    ("y", "u", "", False): "u(y1)|u_y1|u(y)|y1_err|u(y_CO2)|u(y(CO2))|y1 uncertainty|uy1",
    ("previous", "u", "", False): "±|+/-|u|uncertainty|error|SD",
    ("previous", "u", "bar", False): "± (bar)|u/bar",
    ("P", "d", "", False): "dP|ΔP|δP|delta_P",
}


@pytest.mark.parametrize(("text", "meaning"), spellings(UNCERTAINTIES))
def test_uncertainties(text, meaning):
    heading = read_heading(text)
    assert (heading.quantity, heading.role, heading.unit, heading.relative) == meaning


@pytest.mark.parametrize(("text", "multiplier"), spellings({100: "100 x1|100x1|x1*100|10² x1|x1 x 100|100*y1"}))
def test_a_power_of_ten_multiplies_the_quantity(text, multiplier):
    assert read_heading(text)[3:6] == (False, multiplier, 1)


OTHERS = (
    "year|yield|xylene|weight|water|Point|Tc|Pc|Tr|time|date|phi|pH|gamma1|K1|P1sat|P_cal_MPa|y1,calc|ycalc|Pcalc (bar)"
    "|y1 (model)|Room temperature (C)|rho_vapor|run|No.|region|y1/x1|y1-x1|notes|unit|user|Molar mass|Mass (g)|volume"
)


@pytest.mark.parametrize("text", OTHERS.split("|"))
def test_other_columns_are_not_taken_for_measurements(text):
    heading = read_heading(text)
    assert not heading.holds_numbers or heading.role == "d"


@pytest.mark.parametrize("text", ["x1 (vol%)", "x1 (ppm)", "x1 (*10^-3)", "P (barg)", "P/mPa", "x1 (mol/L)"])
def test_a_unit_that_cannot_be_converted_is_not_dropped(text):
    heading = read_heading(text)
    assert heading.unit
    assert find_unit(heading.family, heading.unit) is None
