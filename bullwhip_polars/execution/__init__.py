"""From rows to period totals, once, on one machine.

`running` hands a query to `local`. There `reading` adds the rows into `tiles`, which overflow to
the `store`. `reuse` and `assembly` make of those the `parts` that an analysis works on.
"""
