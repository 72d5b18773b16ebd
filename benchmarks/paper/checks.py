"""What the results must satisfy. Each check yields one message per failure; NaN always fails."""

import math
from collections.abc import Iterator

from series import Series

ORDER_SLACK = 0.15
MAX_RELATIVE_IMBALANCE = 1e-11
REFERENCE_TOLERANCE = 0.005
FIRST_REFERENCE_LEVEL = 3

# Fourier analysis of degree 1 on these uniform meshes gives these bounds for every level. Higher
# degrees take the supremum over more functions, so the bounds hold for them too.
INF_SUP_BOUNDS = {"squares": math.sqrt(3 / 4), "triangles": math.sqrt(1 / 3)}


def expected_orders(experiment: str, series: Series) -> dict[str, float]:
    degree = series.degree
    if experiment == "smooth":
        orders: dict[str, float] = {
            "galerkin_l2": degree + 1,
            "galerkin_h1": degree,
            "l2": degree + degree % 2,
            "l2_corrected": degree + 1,
            "h1": degree,
            "multiplier_norm": degree,
        }
        return orders if series.mesh == "triangles" else orders | {"vh_seminorm": degree - 1}
    if experiment == "linear-source":
        return {"l1_corrected": degree + 1, "l2_corrected": degree + 1, "w11": degree}
    if experiment == "five-spot":
        # What a factor |ln h| takes from the order between the last two levels.
        loss = math.log2(series.levels[-1] / (series.levels[-1] - 1))
        return {"l1_corrected": 2 - loss, "l2_corrected": 1, "w11": 1 - loss if degree == 1 else 1}
    return {}


def check_series(experiment: str, series: Series) -> Iterator[str]:
    """The orders on the finest mesh, and the balance or the inf-sup bound on every mesh."""
    place = f"{experiment}, {series.label}"
    for column, expected in expected_orders(experiment, series).items():
        order = series.columns[f"{column}_order"][-1]
        if not order >= expected - ORDER_SLACK:
            yield f"{place}: {column} has order {order:.2f}, not {expected:.2f}."
    if experiment == "inf-sup":
        lowest, bound = series.columns["inf_sup"].min(), INF_SUP_BOUNDS[series.mesh]
        if not lowest >= bound:
            yield f"{place}: the constant falls to {lowest:.4f}, below {bound:.4f}."
    elif not (worst := series.columns["relative_imbalance"].max()) <= MAX_RELATIVE_IMBALANCE:
        yield f"{place}: a volume is out of balance by {worst:.1e} of the throughput."


def check_reference(smooth: list[Series], reference: list[Series]) -> Iterator[str]:
    """Every figure of the smooth example that the reference has too."""
    computed = {series.label: series for series in smooth}
    n_compared = 0
    for theirs in reference:
        if (ours := computed.get(theirs.label)) is None:
            yield f"The reference has {theirs.label}, and the results do not."
            continue
        levels = [n for n in theirs.levels if n >= FIRST_REFERENCE_LEVEL and n in ours.levels]
        for column in filter(theirs.has, ours.columns):
            for level in levels:
                value = ours.columns[column][ours.levels.index(level)]
                expected = theirs.columns[column][theirs.levels.index(level)]
                n_compared += 1
                if not abs(value - expected) <= REFERENCE_TOLERANCE * abs(expected):
                    yield (
                        f"smooth, {ours.label}, level {level}: {column} is {value:.6e}, "
                        f"and the reference has {expected:.6e}."
                    )
    if n_compared == 0:
        yield "The reference shares no figure with the results."
