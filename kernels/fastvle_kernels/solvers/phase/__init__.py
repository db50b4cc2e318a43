"""One phase: its density at a pressure, its properties and the loop of its isotherm."""
