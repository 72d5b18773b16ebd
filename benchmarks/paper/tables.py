"""Formats the results as Markdown tables."""

import math

from series import Series

# A series gets one table for each of these groups of which it has a column.
COLUMN_GROUPS = [
    ["galerkin_l2", "l2", "l1_corrected", "l2_corrected", "w11", "inf_sup"],
    ["galerkin_h1", "h1", "vh_seminorm", "multiplier_norm"],
    ["galerkin_energy", "energy", "galerkin_imbalance", "imbalance", "relative_imbalance"],
]

FORMATS = {
    "galerkin_energy": ".10f",
    "energy": ".10f",
    "imbalance": ".1e",
    "relative_imbalance": ".1e",
    "inf_sup": ".4f",
}


def entry(series: Series, column: str, row: int) -> str:
    """A figure, with its order in brackets where it has one."""
    text = format(series.columns[column][row], FORMATS.get(column, ".4e"))
    orders = series.columns.get(f"{column}_order")
    return text if orders is None or math.isnan(orders[row]) else f"{text} ({orders[row]:.2f})"


def table(series: Series, columns: list[str]) -> str:
    lines = [["level", *(f"`{column}`" for column in columns)], ["---"] * (len(columns) + 1)]
    for row, level in enumerate(series.levels):
        lines.append([str(level), *(entry(series, column, row) for column in columns)])
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def tables_of(series: Series) -> list[str]:
    groups = [list(filter(series.has, group)) for group in COLUMN_GROUPS]
    return [table(series, columns) for columns in groups if columns]
