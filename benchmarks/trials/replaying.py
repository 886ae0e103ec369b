"""The policy that the answers advise, as a plain loop that shares no code with the package."""

import numpy as np

ALPHA = 0.2


def replayed(
    demand: np.ndarray, lead_time: int, smoothing: float, safety: np.ndarray, known: int
) -> tuple[np.ndarray, np.ndarray]:
    """Orders and closing stock, as periods by series. The first forecast sees `known` at most."""
    forecast = demand[: min(known, 12)].mean(axis=0)
    stock, on_order, rows = safety + 0 * forecast, [forecast] * lead_time, []
    for sold in demand:
        stock = stock + on_order.pop(0) - sold
        forecast = forecast + ALPHA * (sold - forecast)
        shortfall = safety + (lead_time - 1) * forecast - stock - sum(on_order)
        on_order.append(np.maximum(forecast + shortfall / smoothing, 0))
        rows.append((on_order[-1], stock))
    orders, stocks = np.array(rows).transpose(1, 0, 2)
    return orders, stocks
