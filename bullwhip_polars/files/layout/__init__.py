"""From cells to a table: headers, footers, wide sheets and ledgers."""
