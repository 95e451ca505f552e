"""An operator's tables as CSV or XLSX.

`csvfile` and `xlsxfile` give rows of cells. `columns` knows the headings, `entries` sorts each row's cells by them,
and `table` turns those into the statements of a scheme. Faults are gathered in `sheet.Problems`, so that the user
sees all at once.
"""
