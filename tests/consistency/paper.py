"""How far our columns are from those of Alvarez and Aznar, Open Thermodyn. J. 2 (2008) 25-38."""

from decimal import Decimal

import numpy as np

from fastvle.reproduction.area_tables import Part

EXAMPLES = {
    "06a": "co2-butane",
    "08a": "co2-bmimpf6-shariati-313",
    "09a": "co2-bmimpf6-shariati-323",
    "10a": "co2-bmimpf6-shariati-333",
    "11": "co2-bmimpf6-kamps-313",
    "12": "co2-bmimpf6-kamps-333",
    "13a": "co2-bmimno3-blanchard-313",
    "14": "co2-bmimbf4-shiflett-298",
    "15a": "chf3-bmimpf6-shiflett-323",
    "16a": "chf3-bmimpf6-shariati-323",
}


class Table(Part):
    def half_digit(self, column):
        return np.array(
            [
                0.5 * 10.0 ** Decimal("0" if row[column] is None else format(row[column])).as_tuple().exponent
                for row in self.rows
            ]
        )

    def errors(self):
        """The worst departures from the calculated columns: per cent beyond rounding, and points for dA."""
        step = self.at_printed_parameters().steps[0]
        # The authors' iteration had not converged in the near-critical last rows of Tables 6 and 16.
        count = len(self.rows) - ((self.number, len(self.rows)) in ((6, 18), (16, 12)))

        def worst(values, column, count, rounded):
            printed = self[column][:count]
            excess = np.abs(values[:count] - printed) - rounded * self.half_digit(column)[:count]
            return max(0, 100 * np.max(excess[printed > 0] / printed[printed > 0], initial=0))

        printed, dA = self["dA_pct"][: count - 1], step.dA[: count - 1]
        moderate = np.abs(printed) <= 60
        return {
            "P": worst(step.P / 1e6, "P_cal_MPa", count, True),
            "y2": worst(step.y2, "y2_cal_molfrac", count, True),
            "A_P": worst(step.A_P, "A_P_dimensionless", count - 1, self.number == 6),
            "A_phi": worst(step.A_phi, "A_phi_dimensionless", count - 1, self.number == 6),
            "dA": np.abs(dA - printed)[moderate].max(),
            "large dA": 100 * np.max(np.abs(dA[~moderate] / printed[~moderate] - 1), initial=0),
        }
