"""Critical points. `conditions` has the two equations, and the solvers differ in what they need for a start.

`pure` and `on_spinodal` need none, for a pure fluid and for a binary of given composition. Any other mixture's is
interpolated where its envelope crosses it (`curves.critical_crossing`), and `polish` gives that its last digits.
`binary.equations` solves the same conditions with the composition free, along a critical line.
"""
