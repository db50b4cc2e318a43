"""From a `Sheet` to its `Table`s. No number is converted yet.

`component_tables` takes out the tables of constants. `sections` cuts the rest at each header or subtitle, with the help
of `row_kinds` and `header_rows`. `tables` divides each section into its `panels`, and gives them their remarks.
"""
