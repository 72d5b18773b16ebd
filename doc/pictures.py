#!/usr/bin/python3
"""Runs the tutorials and the waterflood case, and redraws the manual's pictures from their output.

Needs a build with the examples, and NumPy, Matplotlib and VTK.
"""

import argparse
import subprocess
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure

from drawing import Grid, centred, colour_bar, contours, draw_borders, draw_mesh, fill, panels, save

ROOT = Path(__file__).resolve().parent.parent
METHODS = ("galerkin", "conservative")
FLOODS = {"Galerkin": ["--set", "Method=galerkin", "--set", "Seams/Tear=none"],
          "Conservative, no seams": ["--set", "Seams/Tear=none"], "Conservative, with seams": []}


def printed_table(folder: Path) -> np.ndarray:
    return np.genfromtxt(folder / "printed.txt", names=True, dtype=None, encoding="utf-8")


def step_1(folder: Path) -> Figure:
    figure, (left, middle, right) = panels(["Pressure", "Multiplier", "Errors"], 12.5, 3.4)
    grid, volumes = Grid(folder / "pressure.vtu"), Grid(folder / "control-volumes.vtu")
    contours(left, grid.points, grid.at_points("pressure"))
    multiplier = 1e4 * volumes.on_cells("multiplier")
    colour_bar(middle, fill(middle, volumes, multiplier, centred(multiplier), "PuOr"), "λ × 10⁴")
    table = printed_table(folder)
    labels = {"h1": "H¹ of p", "l2": "L² of p", "l2_corrected": "L² of p + λ"}
    for column, label in labels.items():
        right.semilogy(table["level"], table[column], "o-", label=label)
    right.set(xlabel="level", xticks=table["level"], box_aspect=1)
    right.legend()
    return figure


def step_2(folder: Path) -> Figure:
    figure, axes = panels(["Pressure", "Galerkin", "Conservative"], 12, 3.4)
    grid = Grid(folder / "solution.vtu")
    contours(axes[0], grid.points, grid.at_points("pressure"), np.linspace(0, 1, 26))
    for panel, method in zip(axes[1:], METHODS):
        volumes = Grid(folder / f"volumes-{method}.vtu")
        imbalance = abs(volumes.on_cells("imbalance")).clip(min=1e-16)
        cells = fill(panel, volumes, imbalance, LogNorm(1e-16, 1e-2), "magma_r")
    colour_bar(axes[1:], cells, "|imbalance| of each volume")
    return figure


def step_3(folder: Path) -> Figure:
    titles = ["Pressure of the five-spot", "Pressure for q = x − y", "Triangles and control volumes"]
    figure, axes = panels(titles, 12.5, 3.4)
    grid = Grid(folder / "five-spot-squares.vtu")
    contours(axes[0], grid.points, grid.at_points("pressure"), np.linspace(-1.5, 1.5, 21))
    grid = Grid(folder / "linear-source-triangles.vtu")
    contours(axes[1], grid.points, grid.at_points("pressure"))
    volumes = Grid(folder / "linear-source-triangles-volumes.vtu")
    draw_mesh(axes[2], grid, "grey", 0.8)
    draw_borders(axes[2], volumes, volumes.on_cells("volume"), "tab:red", 1.5)
    axes[2].set(xlim=(0, 0.125), ylim=(0, 0.125))
    return figure


def step_4(folder: Path) -> Figure:
    figure, (left, right) = panels(["Pressure at z = 0.5", "Iterations to 1e-7"], 8.5, 3.4)
    grid = Grid(folder / "pressure.vtu")
    in_plane = np.isclose(grid.points[:, 2], 0.5)
    contours(left, grid.points[in_plane], grid.at_points("pressure")[in_plane])
    table = printed_table(folder)
    for route in ("parts", "problem"):
        rows = table[table["route"] == route]
        right.plot(rows["cells"].astype(str), rows["iterations"], "o-", label=route)
    right.set(xlabel="cells", ylim=(0, 1.2 * table["iterations"].max()), box_aspect=1)
    right.legend(loc="lower right")
    return figure


def draw_saturations(axes: list[Axes], grids: dict[str, Grid], low: float, high: float) -> None:
    """Blue over the physical range. Values beyond it are orange, and beyond [0, 1] red."""
    rounding = 1e-6
    for panel, (title, grid) in zip(axes, grids.items()):
        values = grid.on_cells("saturation")
        cells = fill(panel, grid, values, Normalize(low, high), "Blues")
        panel.set_title(f"{title}: {values.min():.2f} to {values.max():.2f}")
        for bottom, top, colour in [(low, high, "orange"), (0, 1, "red")]:
            outside = (values < bottom - rounding) | (values > top + rounding)
            if outside.any():
                style = {"fc": colour, "lw": 0, "label": f"outside [{bottom}, {top}]"}
                panel.add_collection(PolyCollection(grid.polygons()[outside], aa=False, **style))
        if panel.get_legend_handles_labels()[0]:
            panel.legend(loc="upper right", fontsize=9, handlelength=0.8,
                         frameon=False, borderpad=0, labelspacing=0.2, borderaxespad=0.3)
    colour_bar(axes, cells, "water saturation")


def mark_well(axes: Axes, x: float, y: float, marker: str) -> None:
    axes.plot(x, y, marker, ms=9, mfc="white", mec="black", clip_on=False, zorder=5)


def step_5(folder: Path) -> Figure:
    figure, axes = panels(["Rock, injector ▷ and producer ○", "", ""], 13.5, 4.2)
    grid = Grid(folder / "pressure.vtu")
    rock = grid.on_cells("permeability")
    colour_bar(axes[0], fill(axes[0], grid, rock, LogNorm(), "cividis"), "permeability")
    mark_well(axes[0], 0, 0.5, ">")
    mark_well(axes[0], 1, 0.5, "o")
    draw_saturations(axes[1:], {m.capitalize(): Grid(folder / f"flood-{m}.vtu") for m in METHODS}, 0.2, 0.8)
    return figure


def step_6(folder: Path) -> Figure:
    figure, (left, middle, right) = panels(["Pressure", "Last mesh", "Energy error"], 12, 3.6)
    grid = Grid(folder / "pressure.vtu")
    contours(left, grid.points, grid.at_points("pressure"))
    draw_mesh(middle, grid, width=0.4)
    table = printed_table(folder)
    for refinement, colour in {"uniform": "C1", "adaptive": "C0"}.items():
        rows = table[table["refinement"] == refinement]
        right.loglog(rows["unknowns"], rows["error"], "o-", color=colour, label=refinement)
        right.loglog(rows["unknowns"], rows["estimate"], "--", color=colour)
    right.plot([], [], "--", color="grey", label="estimate")
    right.loglog([500, 4000], [8e-3, 1e-3], "k:", label="∝ 1 / unknowns")
    right.set(xlabel="unknowns", box_aspect=1)
    right.legend(fontsize=9)
    return figure


def step_7(folder: Path) -> Figure:
    figure, (axes,) = panels(["The two regions and their multipliers"], 5.2, 4)
    grid = Grid(folder / "regions.vtu")
    multiplier = 1e4 * grid.on_cells("multiplier")
    colour_bar(axes, fill(axes, grid, multiplier, centred(multiplier), "PuOr"), "λ × 10⁴")
    draw_borders(axes, grid, multiplier, "black", 1.2)
    axes.text(5 / 16, 0.87, "north_west", ha="center")
    axes.text(23 / 32, 0.5, "south_east", ha="center")
    return figure


def step_8(folder: Path) -> Figure:
    titles = ["Checkerboard: torn pressure", "Tracer at time 0.7, continuous", "Tracer at time 0.7, torn"]
    figure, axes = panels(titles, 12.5, 3.4)
    grid = Grid(folder / "checkerboard-torn.vtu")
    colour_bar(axes[0], fill(axes[0], grid, grid.on_cells("pressure"), Normalize(0, 1), "viridis"))
    for panel, mesh in zip(axes[1:], ("continuous", "torn")):
        volumes = Grid(folder / f"channel-{mesh}.vtu")
        cells = fill(panel, volumes, volumes.on_cells("concentration"), Normalize(0, 1), "Blues")
        panel.hlines([3 / 7, 4 / 7], 0, 1, colors="tab:red", linewidths=1)
    colour_bar(axes[1:], cells, "concentration")
    return figure


def step_9(folder: Path) -> Figure:
    figure, (left, right) = panels(["Temperature and heat flux at t = 0.4", "Heat unaccounted for"], 8.5, 3.4)
    grid = Grid(folder / "temperature.vtu")
    contours(left, grid.points, grid.at_points("temperature"))
    centres = np.isclose(8 * grid.points[:, :2] % 1, 0.5).all(axis=1)
    left.quiver(*grid.points[centres, :2].T, *grid.at_points("heat_flux")[centres, :2].T, color="white", pivot="mid")
    table = printed_table(folder)
    for column, label in {"by_gradient": "rates from −k∇T·n", "missing": "recovered rates"}.items():
        right.semilogy(table["time"], abs(table[column]).clip(min=1e-16), "o-", label=label)
    right.set(xlabel="time", box_aspect=1)
    right.legend(loc="center")
    return figure


def step_10(folder: Path) -> Figure:
    figure, (panel,) = panels(["Concentration"], 7, 3.4)
    grid = Grid(folder / "concentration.vtu")
    contours(panel, grid.points, grid.at_points("pressure"))
    return figure


def step_11(folder: Path) -> Figure:
    kinds = ("closed", "linear", "periodic")
    figure, axes = panels([f"Speed with {sides} sides" for sides in kinds], 12, 3.4)
    for panel, sides in zip(axes, kinds):
        grid = Grid(folder / f"layers-{sides}.vtu")
        cells = fill(panel, grid, np.linalg.norm(grid.on_cells("velocity"), axis=1), Normalize(0, 12), "viridis")
    colour_bar(axes, cells)
    return figure


def step_12(folder: Path) -> Figure:
    figure, (left, middle, right) = panels(["Head after a day (m)", "In the bore", "At 60 m"], 12.5, 3.4)
    grid = Grid(folder / "cone.vtu")
    contours(left, grid.points, grid.at_points("pressure"))
    left.set(xlim=(-300, 300), ylim=(-300, 300))
    table = printed_table(folder)
    for panel, column in ((middle, "bore"), (right, "piezometer")):
        panel.plot(table["hours"], table[f"{column}_theis"], "o", mfc="none", ms=9, label="Theis")
        panel.plot(table["hours"], table[column], ".", label="computed")
        panel.set(xlabel="hours", ylabel="drawdown (m)", box_aspect=1)
    middle.legend()
    return figure


def waterflood(folder: Path) -> Figure:
    figure = Figure(figsize=(11, 5.2), layout="compressed")
    axes = list(figure.subplots(2, 2).flat)
    axes[0].set_title("Rock; water enters on the left, ○ produces")
    grid = Grid(folder / "0/pressure.vtu")
    millidarcy = grid.on_cells("permeability") / 9.869233e-16
    rock = fill(axes[0], grid, millidarcy, LogNorm(), "cividis")
    figure.colorbar(rock, ax=[axes[0], axes[2]], label="permeability (mD)", location="left")
    mark_well(axes[0], 590, 122, "o")
    last = {title: Grid(max((folder / str(i)).glob("transport-*.vtu"))) for i, title in enumerate(FLOODS)}
    draw_saturations(axes[1:], last, 0.1, 0.85)
    for panel in axes:
        panel.set(xlabel="600 m × 300 m" if panel is axes[0] else "after one year", ylabel="")
        panel.set(xticks=[], yticks=[])
    return figure


STEPS = [step_1, step_2, step_3, step_4, step_5, step_6, step_7, step_8, step_9, step_10, step_11, step_12]
PICTURES = {f"step-{n}": draw for n, draw in enumerate(STEPS, 1)} | {"waterflood": waterflood}


def run(name: str, build: Path, folder: Path) -> None:
    commands = [[build / "examples" / name / name]]
    if name == "waterflood":
        case = [build / "dualflux", ROOT / "examples/cases/waterflood.prm", "--restart"]
        commands = [[*case, *settings, "--output", str(i)] for i, settings in enumerate(FLOODS.values())]
    folder.mkdir(parents=True, exist_ok=True)
    with (folder / "printed.txt").open("w", encoding="utf-8") as printed:
        for command in commands:
            subprocess.run(command, cwd=folder, stdout=printed, check=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help=f"some of {', '.join(PICTURES)}; default: all")
    parser.add_argument("--build", type=Path, default=ROOT / "build", help="the build folder")
    parser.add_argument("--runs", type=Path, default=ROOT / "output/pictures", help="where to run")
    parser.add_argument("--redraw", action="store_true", help="use the output of the last runs")
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - PICTURES.keys():
        parser.error(f"there is no picture {min(unknown)}")
    for name in arguments.names or PICTURES:
        folder = arguments.runs / name
        target = f"doc/images/{name}" if name == "waterflood" else f"examples/{name}/results"
        try:
            if not arguments.redraw:
                run(name, arguments.build.resolve(), folder)
            save(PICTURES[name](folder), ROOT / f"{target}.png")
        except (OSError, subprocess.CalledProcessError) as error:
            parser.exit(1, f"{name}: {error}\n")


if __name__ == "__main__":
    main()
