"""From `Table`s to `Dataset`s.

`whole_file` chooses the tables to read. `row_labels` drops the rows that are no points, and `subtables` splits what is
left by system and condition. `one_table` makes a dataset of each part, from its `columns` and `composition_columns`.
"""
