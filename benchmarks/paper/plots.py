"""Draws the results against the cell size."""

from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FormatStrFormatter, NullFormatter

from series import Series

# For each panel: its title, its column, and the column of Galerkin's counterpart.
PANELS = [
    ("$L^2$ error of $p$", "l2", "galerkin_l2"),
    (r"$L^1$ error of $p + \lambda$", "l1_corrected", ""),
    (r"$L^2$ error of $p + \lambda$", "l2_corrected", "galerkin_l2"),
    ("$H^1$ error", "h1", "galerkin_h1"),
    ("$W^{1,1}$ error", "w11", ""),
    ("$V^h$ seminorm of the error", "vh_seminorm", ""),
    ("Multiplier norm", "multiplier_norm", ""),
    ("Imbalance", "imbalance", "galerkin_imbalance"),
    ("Inf-sup constant", "inf_sup", ""),
]


def draw_panel(axes: Axes, all_series: list[Series], column: str, galerkin_column: str) -> None:
    for number, series in enumerate(all_series):
        sizes = [0.5**level for level in series.levels]
        style = {"color": f"C{number}", "markersize": 4}
        axes.loglog(sizes, series.columns[column], "o-", label=series.label, **style)
        if series.has(galerkin_column):
            axes.loglog(sizes, series.columns[galerkin_column], "x--", linewidth=1, **style)
    if galerkin_column and all_series[0].has(galerkin_column):
        axes.plot([], [], "x--", color="grey", linewidth=1, label="Galerkin")
    # An imbalance can be exactly zero.
    axes.set_yscale("log", nonpositive="mask")
    if column == "inf_sup":
        axes.set_ylim(0.25, 2)
        axes.set_yticks([0.25, 0.5, 1, 2])
        axes.yaxis.set_major_formatter(FormatStrFormatter("%g"))
        axes.yaxis.set_minor_formatter(NullFormatter())
    axes.set_xscale("log", base=2)
    axes.set_xlabel("cell size $h$")
    axes.grid(alpha=0.3)


def plot(all_series: list[Series], path: Path) -> None:
    """One panel for each quantity that the series have, with one line for each series."""
    panels = [panel for panel in PANELS if all_series[0].has(panel[1])]
    n_columns = min(len(panels), 3)
    n_rows = -(-len(panels) // n_columns)
    figure = Figure(figsize=(4.4 * n_columns, 3.8 * n_rows), layout="constrained")
    for number, (title, column, galerkin_column) in enumerate(panels, start=1):
        axes = figure.add_subplot(n_rows, n_columns, number, title=title)
        draw_panel(axes, all_series, column, galerkin_column)
    handles, labels = figure.axes[0].get_legend_handles_labels()
    figure.legend(handles, labels, loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)
    figure.savefig(path, dpi=100, bbox_inches="tight")
