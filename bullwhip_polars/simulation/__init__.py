"""A simulated retailer, for demonstrations, tests and benchmarks."""

from bullwhip_polars.simulation.retailer import Retailer, simulate

__all__ = ["Retailer", "simulate"]
