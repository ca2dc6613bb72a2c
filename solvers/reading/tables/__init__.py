"""Tables from delimited text and xlsx workbooks: their cells, headings, records and totals."""
