"""How often each method is right, on simulated series and on real ones.

Each module but `tables` and `replaying` is a trial, whose `run(draws)` gives its tables by title.
"""
