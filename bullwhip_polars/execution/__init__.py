"""How an analysis is run: a batch of rows, and then a part of the series, at a time."""
