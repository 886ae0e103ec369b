"""How often each method is right, on simulated series and on real ones.

Each module but `tables` is one trial, and has a `run(draws)` that gives its tables by title.
"""
