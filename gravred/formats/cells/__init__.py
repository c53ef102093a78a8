"""The parts of the table reader: rows, headings, units, numbers and times."""
