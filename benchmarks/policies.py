"""Replays beside two simulators: `python -m benchmarks.policies`.

It needs `pip install deepbullwhip stockpyl`, and leaves out the part whose package is absent.
"""

from importlib.util import find_spec

import numpy as np
import polars as pl

import bullwhip_polars as bw
from benchmarks.measure import print_table
from benchmarks.stl import RUNS, best_of_runs
from bullwhip_polars.numerics.policies import BLOCK_CELLS, Replay, Rule, total

SHAPES = [(40_000, 104, 2), (40_000, 104, 8), (10_000, 728, 7)]
"""The number of series, their length, and the lead time."""


def kernel(demand: np.ndarray, lead_time: int) -> list[np.ndarray]:
    """What deepbullwhip gives, from the same series-by-periods array, and the forecasts too."""
    figures, width = [], BLOCK_CELLS // demand.shape[1]
    for start in range(0, len(demand), width):
        block = np.ascontiguousarray(demand[start : start + width].T)
        ones = np.ones(block.shape[1], dtype=int)
        lengths = len(block) * ones
        replay = Replay(Rule(), block, lengths, lead_time * ones, ones, np.nan * ones, lengths)
        (orders,) = replay.orders()
        stock = replay.stock(orders)
        cost = total(stock) - 3 * total(np.minimum(stock, 0))
        figures += [orders, stock, orders.var(0) / block.var(0), (stock >= 0).mean(0), cost]
    return figures


def speed(count: int, periods: int, lead_time: int) -> list[str]:
    from deepbullwhip.chain.config import EchelonConfig
    from deepbullwhip.chain.vectorized import VectorizedSupplyChain

    demand = np.random.default_rng(0).poisson(50, size=(count, periods)).astype(float)
    forecasts = np.full_like(demand, 50), np.full_like(demand, 7)
    chain = VectorizedSupplyChain([EchelonConfig("shop", lead_time, 1, 2)])
    theirs, _ = best_of_runs(lambda: chain.simulate(demand, *forecasts))
    ours, _ = best_of_runs(lambda: kernel(demand, lead_time))
    times = f"{theirs:.2f} s", f"{ours:.2f} s ({theirs / ours:.1f}x)"
    return [f"{count:,} series of {periods} periods", str(lead_time), *times]


def difference(lead_time: int, pack: int | None) -> float:
    """A constant forecast makes a base-stock policy, and with a large pack a reorder point."""
    from stockpyl.sim import simulation
    from stockpyl.supply_chain_network import single_stage_system

    mean, safety_stock = 20, 6
    swings = np.random.default_rng(lead_time).integers(-15, 16, size=250)
    demand = np.hstack([mean + swings, mean - swings]).tolist()
    level = lead_time * mean + safety_stock
    policy = (
        {"policy_type": "rQ", "reorder_point": level - 1, "order_quantity": pack}
        if pack
        else {"policy_type": "BS", "base_stock_level": level}
    )
    network = single_stage_system(
        holding_cost=1,
        stockout_cost=2,
        shipment_lead_time=lead_time,
        demand_type="D",
        demand_list=demand,
        initial_inventory_level=safety_stock,
        initial_shipments=mean,
        **policy,
    )
    simulation(network, len(demand), progress_bar=False)
    states = network.nodes[0].state_vars[: len(demand)]
    theirs = [(state.get_order_quantity(), state.get_inventory_level()) for state in states]
    settings = {"forecast": "constant", "pack": pack, "safety_stock": safety_stock}
    ours = bw.replay(pl.DataFrame({"demand": demand}), lead_time, date=None, **settings)
    return np.abs(ours.select("orders", "stock").to_numpy() - theirs).max()


def main() -> None:
    if find_spec("stockpyl"):
        print("Orders and stock beside stockpyl's, over 500 periods of simulated demand.\n")
        rows = [(lead, pack, difference(lead, pack)) for lead in (1, 2, 5) for pack in (None, 48)]
        print_table(["lead time", "pack", "largest difference"], rows)
        if any(row[-1] for row in rows):
            raise SystemExit("The replay differs from stockpyl's.")
    if find_spec("deepbullwhip"):
        print(f"One policy on simulated demand, best of {RUNS} runs. Only times are compared.\n")
        header = ["data", "lead time", "deepbullwhip, vectorised", "kernel"]
        print_table(header, (speed(*shape) for shape in SHAPES))


if __name__ == "__main__":
    main()
