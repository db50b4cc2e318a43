"""Measured data: the dataset type, file readers and bundled examples.

`reading` opens a file. ThermoML goes to `thermoml`, and a table through four folders. Each builds on those before it:

    rows/        the cells of a text file, a workbook or a frame, and the number in a cell
    wording/     what one heading or one remark says
    layout/      where the tables of a sheet are, and which header and remarks each has
    conversion/  from those tables to datasets, in SI units and mole fractions

Then `matching` puts the components in the user's order, and `physics_check` asks whether the points are possible.
"""
