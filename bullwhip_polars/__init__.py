"""Bullwhip ratios for Polars."""
