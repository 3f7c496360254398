"""Reading a table that a person or an instrument wrote. `table.read_table` is the whole of it.

`scan` samples the lines, `dialects` finds the separator, `layout` and `header` find the block and its names, `roles`
says which columns are data, `body` reads their numbers, and `summaries` leaves out totals. Numbers are data unless a
name says otherwise. Where a file can be read in two ways, a `Question` names the flag that settles it.
"""
