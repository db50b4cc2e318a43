"""What a piece of text says, wherever it stands: a `Heading` for a column, and `Remarks` for lines of prose."""
