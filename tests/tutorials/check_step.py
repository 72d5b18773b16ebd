#!/usr/bin/env python3
"""Runs a tutorial in a temporary folder and checks the table that it prints.

Usage: check_step.py N COMMAND...

Expected values are closed forms, orders, bounds, or figures of an independent NumPy
implementation of the method. None comes from dualflux.
"""

import math
import subprocess
import sys
import tempfile
from pathlib import Path

Row = dict[str, str]
Table = list[Row]

# An imbalance relative to the throughput that only rounding explains.
ROUNDING = 1e-11


class Mismatch(Exception):
    """The output of a tutorial is not what it must be."""


def require(condition: bool, claim: str) -> None:
    if not condition:
        raise Mismatch(claim)


def require_between(what: str, value: float, low: float, high: float) -> None:
    require(low <= value <= high, f"{what} is {value:.12g}, not in [{low:.12g}, {high:.12g}]")


def require_close(row: Row, column: str, expected: float, relative: float) -> None:
    margin = relative * abs(expected)
    require_between(f"{column} of {row}", float(row[column]), expected - margin, expected + margin)


def require_balance(rows: Table, column: str = "imbalance") -> None:
    for row in rows:
        require_between(f"{column} of {row}", float(row[column]), 0, ROUNDING)


def require_imbalance(row: Row, column: str = "imbalance") -> None:
    require_between(f"{column} of {row}", float(row[column]), 1e4 * ROUNDING, math.inf)


def require_order(rows: Table, column: str, low: float, high: float) -> None:
    """Checks the order between the last two rows, of which the last has half the cell size."""
    require(len(rows) >= 2, f"an order of {column} needs two meshes")
    order = math.log2(float(rows[-2][column]) / float(rows[-1][column]))
    require_between(f"the order of {column} at {rows[-1]}", order, low, high)


def select(table: Table, **wanted: str) -> Table:
    rows = [row for row in table if all(row[key] == value for key, value in wanted.items())]
    require(bool(rows), f"no row has {wanted}")
    return rows


def check_smooth_example(table: Table) -> None:
    independent = {
        "3": {"h1": 3.758531e-2, "l2": 4.260278e-3, "l2_corrected": 1.294936e-3},
        "6": {"h1": 5.923125e-4, "l2": 6.804677e-5, "l2_corrected": 2.560321e-6},
    }
    for level, errors in independent.items():
        for column, error in errors.items():
            require_close(select(table, level=level)[0], column, error, 5e-3)
    for column, order in {"h1": 2, "l2": 2, "l2_corrected": 3}.items():
        require_order(table, column, order - 0.05, order + 0.05)
    require_balance(table)


def check_inclusion(table: Table) -> None:
    contrast = 100
    obnosov_rate = math.sqrt((1 + 3 * contrast) / (3 + contrast))
    (galerkin,) = select(table, method="galerkin")
    (conservative,) = select(table, method="conservative")
    require_close(galerkin, "outflow", obnosov_rate, 3e-3)
    require_close(conservative, "outflow", obnosov_rate, 3e-3)
    require_close(conservative, "inflow", float(conservative["outflow"]), 1e-10)
    require_imbalance(galerkin)
    require_balance([conservative])


def five_spot_pressure(x: float, y: float) -> float:
    """By separation of variables, where the tutorial sums mirror images."""
    pressure = 0.5 - y
    for n in range(1, 60):
        k = n * math.pi
        profile = math.cosh(k * (1 - y)) - (-1) ** n * math.cosh(k * y)
        pressure += 2 * math.cos(k * x) * profile / (k * math.sinh(k))
    return pressure


def check_closed_domains(table: Table) -> None:
    x, y = 0.25, 0.375
    for mesh in ("squares", "triangles"):
        rows = select(table, example="five-spot", mesh=mesh)
        require_order(rows, "l1", 1.6, 2.2)
        require_order(rows, "l2", 0.9, 1.1)
        require_order(rows, "w11", 0.85, 1.15)
        require_close(rows[-1], "probe", five_spot_pressure(x, y), 1e-3)

        rows = select(table, example="linear-source", mesh=mesh)
        for column, order in {"l1": 3, "l2": 3, "w11": 2}.items():
            require_order(rows, column, order - 0.15, order + 0.15)
        require_close(rows[-1], "probe", x**2 / 4 - x**3 / 6 - y**2 / 4 + y**3 / 6, 1e-3)
    require_balance(table)


def check_distributed(table: Table) -> None:
    parts, problem = select(table, route="parts"), select(table, route="problem")
    for rows in (parts, problem):
        require_order(rows, "h1", 1.85, 2.15)
        require_order(rows, "l2_corrected", 2.8, 3.3)
        require_close(rows[-1], "outflow", 24 / math.pi, 1e-5)
        coarser, finest = (int(row["iterations"]) for row in rows[-2:])
        require_between("the number of iterations", finest, 1, min(60, 1.5 * coarser + 5))
    require_close(parts[-1], "h1", float(problem[-1]["h1"]), 1e-3)
    require_balance(table)


def check_waterflood(table: Table) -> None:
    pore_volume, residual_water, residual_oil = 0.2, 0.2, 0.2
    injected = 0.15 * pore_volume
    (conservative,) = select(table, method="conservative")
    produced = float(conservative["produced"])
    require_close(conservative, "injected", injected, 1e-8)
    require_close(conservative, "stored", residual_water * pore_volume + injected - produced, 1e-8)
    require_between("the water produced", produced, 0.01 * injected, 0.9 * injected)
    require_close(conservative, "minimum", residual_water, 1e-7)
    full = 1 - residual_oil
    require_between("the maximum", float(conservative["maximum"]), 0.9 * full, (1 + 1e-7) * full)
    require_balance([conservative])

    (galerkin,) = select(table, method="galerkin")
    require(float(galerkin["maximum"]) > 1.01 * full, "Galerkin keeps the bounds")
    require_imbalance(galerkin)


def check_adaptivity(table: Table) -> None:
    exponent = 0.5
    uniform, adaptive = select(table, refinement="uniform"), select(table, refinement="adaptive")
    require_order(uniform, "error", exponent - 0.05, exponent + 0.05)

    middle, last = adaptive[(len(adaptive) - 1) // 2], adaptive[-1]
    growth = int(last["unknowns"]) / int(middle["unknowns"])
    require(growth > 1.5, "the adaptive meshes hardly grow")
    rate = math.log(float(middle["error"]) / float(last["error"]), growth)
    require_between("the adaptive order in the unknowns", rate, 0.85, math.inf)
    require(int(last["unknowns"]) <= int(uniform[-1]["unknowns"]), "adaptivity overspends")
    require_between("the adaptive error", float(last["error"]), 0, float(uniform[-1]["error"]) / 10)

    for row in table:
        error = float(row["error"])
        require_between(f"the estimate of {row}", float(row["estimate"]), error, 3 * error)
    require_balance(table)


def smooth_source_integral(x0: float, x1: float, y0: float, y1: float) -> float:
    """The integral of -Δ(sin πx sin πy (3y - x)) over a rectangle, in closed form."""

    def primitive(x: float, y: float) -> float:
        return 2 * math.cos(math.pi * x) * math.cos(math.pi * y) * (3 * y - x)

    return primitive(x1, y1) - primitive(x0, y1) - primitive(x1, y0) + primitive(x0, y0)


def check_regions(table: Table) -> None:
    nothing, regions, vertices = (
        select(table, balanced=name)[0] for name in ("nothing", "regions", "vertices")
    )
    require_close(nothing, "h1", 7.034728e-3, 5e-3)
    require_close(vertices, "h1", 9.458469e-3, 5e-3)
    require_close(nothing, "energy", -27.97069659444, 5e-8)
    require_close(vertices, "energy", -27.97067660682, 5e-8)
    for column in ("energy", "h1"):
        low, middle, high = (float(row[column]) for row in (nothing, regions, vertices))
        require(low < middle < high, f"{column} does not rise with the constraints")

    # Each region ends half a cell beyond its outermost vertices; a cell is 2/32 wide.
    for name, sides in {"north_west": (5, 15, 17, 27), "south_east": (17, 29, 7, 15)}.items():
        source = smooth_source_integral(*(side / 32 for side in sides))
        for row in (regions, vertices):
            require_close(row, name, source, 1e-4)
    require_imbalance(nothing, "region_imbalance")
    require_imbalance(regions, "vertex_imbalance")
    require_balance([regions, vertices], "region_imbalance")
    require_balance([vertices], "vertex_imbalance")


def check_seams(table: Table) -> None:
    require_balance(table)
    # Keller's rate, the channel's travel time, and resistances in series.
    for problem, exact, relative in (("checkerboard", 100, 0.02), ("channel", 1, 0.02), ("barrier", 0.25, 1e-9)):
        require_close(select(table, problem=problem, mesh="torn")[0], "computed", exact, relative)
    for row in select(table, mesh="continuous"):
        require_between(f"the excess of {row}", float(row["computed"]) / float(row["exact"]), 1.9, 20)


def slab_modes(biot: float) -> list[tuple[float, float]]:
    """The roots of m tan(m) = Bi, each with its weight in the mean temperature of a cooling slab."""
    modes = []
    for k in range(200):
        low, high = k * math.pi, (k + 0.5) * math.pi
        for _ in range(60):
            root = (low + high) / 2
            low, high = (root, high) if root * math.tan(root) < biot else (low, root)
        modes.append((root, 2 * math.sin(root) ** 2 / (root * (root + math.sin(root) * math.cos(root)))))
    return modes


def check_cooling_bar(table: Table) -> None:
    # The temperature is the product of those of two slabs, with Biot numbers 4 and 1.
    pairs = [(a * a, b * b, 2 * v * w) for a, v in slab_modes(4) for b, w in slab_modes(1)]
    for row in table:
        fourier = float(row["time"]) / 4
        left = [(a, b, heat, heat * math.exp(-(a + b) * fourier)) for a, b, heat in pairs]
        require_close(row, "heat", sum(now for *_, now in left), 1e-4)
        require_close(row, "lost_right", sum(a / (a + b) * (heat - now) for a, b, heat, now in left), 1e-4)
        require_close(row, "lost_top", sum(b / (a + b) * (heat - now) for a, b, heat, now in left), 1e-4)
        require_between(f"what is missing in {row}", float(row["missing"]), -ROUNDING, ROUNDING)
        require_imbalance(row, "by_gradient")
    require_balance(table)


def check_channel(table: Table) -> None:
    # u = (a exp(slow x) + b exp(fast (x - 2))) sin(πy), with no slope at the outlet.
    kappa = 0.05
    slow, fast = ((1 + sign * math.hypot(1, 2 * kappa * math.pi)) / (2 * kappa) for sign in (-1, 1))
    outlet = 2 / math.pi * math.exp(2 * slow) * (1 - slow / fast)
    inlet = 2 / math.pi * (1 - kappa * slow)
    for column, exact in (("inlet", inlet), ("outlet", outlet), ("walls", inlet - outlet)):
        require_close(table[-1], column, exact, 1e-5)
        errors = [{"error": str(abs(float(row[column]) - exact))} for row in table[:-1]]
        require_order(errors, "error", 2.8, 4.5)
    for row in table:
        require_between(f"what is missing in {row}", float(row["missing"]), -ROUNDING, ROUNDING)
    require_balance(table)


def check_upscaling(table: Table) -> None:
    # Obnosov's value; and the means along and across the layers, turned by 45 degrees.
    along, across = 5.5, 2 / 1.1
    for sides in ("closed", "periodic"):
        (row,) = select(table, block="inclusion", sides=sides)
        require_between("Obnosov's value", math.sqrt(301 / 103), float(row["lower_xx"]), float(row["upper_xx"]))
        require_close(row, "yy", math.sqrt(301 / 103), 3e-3)
    (periodic,) = select(table, block="layers", sides="periodic")
    for column in ("xx", "yy", "lower_xx", "upper_xx"):
        require_close(periodic, column, (along + across) / 2, 1e-5)
    require_close(periodic, "yx", (across - along) / 2, 1e-5)
    for row in select(table, sides="linear"):
        others = [other for other in select(table, block=row["block"]) if other is not row]
        require(all(float(row["lower_xx"]) > float(other["upper_xx"]) for other in others), "linear sides do not give most")


def exponential_integral(u: float) -> float:
    return -0.5772156649015329 - math.log(u) - sum((-u) ** k / (k * math.factorial(k)) for k in range(1, 40))


def check_pumping_test(table: Table) -> None:
    rate, transmissivity, storativity = 4e-3, 4e-4, 2e-3
    for row in table:
        since = [3600 * hours for hours in (float(row["hours"]), float(row["hours"]) - 24) if hours > 0]
        for column, distance in (("bore", 0.1), ("piezometer", 60)):
            wells = [exponential_integral(distance**2 * storativity / (4 * transmissivity * t)) for t in since]
            found = float(row[column]) * 4 * math.pi * transmissivity / rate
            require_between(f"the error of {column} in {row}", found - (wells[0] - sum(wells[1:])), -0.02, 0.02)
        require_close(row, "released", rate * min(since[0], 24 * 3600), 1e-5)
    require_balance(table)


# For each step: the first word of its table, its check, and the stems of the files it writes.
STEPS = {
    "1": ("level", check_smooth_example, ["pressure", "control-volumes"]),
    "2": ("method", check_inclusion, ["solution", "volumes-galerkin", "volumes-conservative"]),
    "3": ("example", check_closed_domains, ["five-spot-squares", "linear-source-triangles"]),
    "4": ("route", check_distributed, ["pressure"]),
    "5": ("method", check_waterflood, ["flood-galerkin", "flood-conservative"]),
    "6": ("refinement", check_adaptivity, ["pressure", "control-volumes"]),
    "7": ("balanced", check_regions, ["regions"]),
    "8": ("problem", check_seams, ["checkerboard-torn", "channel-torn", "barrier"]),
    "9": ("time", check_cooling_bar, ["temperature", "control-volumes"]),
    "10": ("level", check_channel, ["concentration"]),
    "11": ("block", check_upscaling, ["inclusion-closed", "layers-periodic"]),
    "12": ("hours", check_pumping_test, ["cone"]),
}


def parse_table(output: str, first_word: str) -> Table:
    lines = [line.split() for line in output.splitlines() if line.strip()]
    starts = [i for i, words in enumerate(lines) if words[0] == first_word]
    require(len(starts) == 1, f"{len(starts)} tables start with '{first_word}', not one")
    header, *rows = lines[starts[0] :]
    require(all(len(row) == len(header) for row in rows), "a row does not fit the header")
    return [dict(zip(header, row)) for row in rows]


def check_step(step: str, command: list[str]) -> None:
    first_word, check, stems = STEPS[step]
    # A relative path to a program would mean nothing in the temporary folder.
    command = [str(Path(word).absolute()) if Path(word).is_file() else word for word in command]
    with tempfile.TemporaryDirectory() as folder:
        run = subprocess.run(command, cwd=folder, stdout=subprocess.PIPE, text=True, check=False)
        print(run.stdout, end="", flush=True)
        require(run.returncode == 0, f"the exit status is {run.returncode}")
        written = {file.stem for file in Path(folder).glob("*vtu") if file.stat().st_size > 0}
    for stem in stems:
        require(stem in written, f"neither {stem}.vtu nor {stem}.pvtu was written")
    check(parse_table(run.stdout, first_word))


if __name__ == "__main__":
    if len(sys.argv) < 3 or sys.argv[1] not in STEPS:
        sys.exit(__doc__)
    try:
        check_step(sys.argv[1], sys.argv[2:])
    except (Mismatch, OSError) as failure:
        sys.exit(f"step-{sys.argv[1]}: {failure}")
