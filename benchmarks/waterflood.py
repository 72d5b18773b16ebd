"""One waterflood on SPE10 layer 85, in dualflux and in OPM Flow."""

import csv
import gzip
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from measuring import Bench, print_heading, print_row

NX, NY = 60, 220
CELL_FEET = (20, 10)
RATE = 10  # cubic metres a day
DAYS = 2000
WELL_CELLS = {"injector": (44, 8), "producer": (10, 214)}
# Odd, so that the wells stay at the centres of cells.
REFINEMENT = 3


@dataclass
class Curve:
    label: str
    seconds: float
    days: np.ndarray
    water_cut: np.ndarray

    def at(self, days: np.ndarray) -> np.ndarray:
        return np.interp(days, self.days, self.water_cut)


def run_dualflux(bench: Bench, refinement: int, ranks: int, *extra: str) -> Curve:
    settings = [bench.spe10_permeability(), f"Rock/Porosity file={bench.spe10_file('phi_layer85.txt')}",
                f"Mesh/Cells={NX * refinement}, {NY * refinement}", *extra]
    for sign, (name, (i, j)) in zip((1, -1), WELL_CELLS.items()):
        settings += [f"Well {name}/Position={(i + 0.5) * CELL_FEET[0]}*ft, {(j + 0.5) * CELL_FEET[1]}*ft",
                     f"Well {name}/Rate={sign * RATE}/day"]
    folder = f"flood-{refinement}"
    run = bench.dualflux("spe10-flood.prm", *settings, ranks=ranks, name=folder)
    with open(bench.output / folder / "rates.csv") as file:
        rows = [row for row in csv.DictReader(file) if row["name"] == "producer"]
    return Curve(f"dualflux Q2, {NX * refinement} x {NY * refinement}", run.seconds,
                 np.array([float(row["time"]) / 86400 for row in rows]), np.array([float(row["water_cut"]) for row in rows]))


def opm_deck(bench: Bench, refinement: int, step_days: int) -> str:
    def array(values: np.ndarray) -> str:
        fine = values.reshape(NY, NX).repeat(refinement, 0).repeat(refinement, 1)
        return "\n".join(map(repr, fine.ravel().tolist()))

    blocks = np.array(gzip.decompress(bench.spe10_file("spe_perm.dat.gz").read_bytes()).split(), float).reshape(3, 85, -1)
    porosity = np.array(bench.spe10_file("phi_layer85.txt").read_text().split(), float)
    n = NX * NY * refinement**2
    injector, producer = (" ".join(str(index * refinement + refinement // 2 + 1) for index in cell) for cell in WELL_CELLS.values())
    curves = "\n".join(f"{s:.2f} {s * s:.4f} {(1 - s) ** 2:.4f} 0" for s in np.linspace(0, 1, 101))
    sections = [
        f"RUNSPEC\nDIMENS\n{NX * refinement} {NY * refinement} 1 /\nOIL\nWATER\nMETRIC\nUNIFOUT",
        "TABDIMS\n1 1 101 /\nWELLDIMS\n2 1 1 2 /\nSTART\n1 JAN 2020 /",
        f"GRID\nDX\n{n}*{CELL_FEET[0] * 0.3048 / refinement} /\nDY\n{n}*{CELL_FEET[1] * 0.3048 / refinement} /",
        f"DZ\n{n}*1 /\nTOPS\n{n}*1000 /\nPORO\n{array(porosity)} /",
        *(f"PERM{axis}\n{array(block[84])} /" for axis, block in zip("XYZ", blocks)),
        f"PROPS\nSWOF\n{curves} /\nPVTW\n300 1 1e-8 1 0 /\nPVCDO\n300 1 1e-8 10 0 /\nROCK\n300 0 /\nDENSITY\n1000 1000 1 /",
        f"SOLUTION\nPRESSURE\n{n}*300 /\nSWAT\n{n}*0 /\nSUMMARY\nWWCT\n'P' /",
        f"SCHEDULE\nWELSPECS\n'I' 'G' {injector} 1* WATER /\n'P' 'G' {producer} 1* OIL /\n/",
        "COMPDAT\n'I' 2* 1 1 OPEN 2* 0.05 /\n'P' 2* 1 1 OPEN 2* 0.05 /\n/",
        f"WCONINJE\n'I' WATER OPEN RATE {RATE} 1* 1e5 /\n/\nWCONPROD\n'P' OPEN BHP 5* 300 /\n/",
        f"TSTEP\n{DAYS // step_days}*{step_days} /\nEND\n",
    ]
    return "\n".join(sections)


def eclipse_arrays(path: Path, name: bytes) -> list[bytes]:
    """The short arrays of one name in a binary Eclipse file, each a single Fortran record."""
    content = path.read_bytes()
    starts = [match.end() + 12 for match in re.finditer(b"\0\0\0\x10" + name.ljust(8), content)]
    return [content[start + 4:start + 4 + int.from_bytes(content[start:start + 4], "big")] for start in starts]


def run_opm(bench: Bench, refinement: int, step_days: int) -> Curve:
    deck = bench.output / f"opm-{refinement}-{step_days}" / "FLOOD.DATA"
    deck.parent.mkdir(exist_ok=True)
    deck.write_text(opm_deck(bench, refinement, step_days))
    seconds, _ = bench.execute(["flow", deck, f"--output-dir={deck.parent}", "--threads-per-process=1",
                                "--enable-async-ecl-output=false", "--linear-solver=cpr"])
    if "will be shut" in deck.with_suffix(".PRT").read_text():
        raise SystemExit(f"OPM Flow shut a well, so its run is no baseline. See its log beside {deck}.")
    keywords = eclipse_arrays(deck.with_suffix(".SMSPEC"), b"KEYWORDS")[0].decode().split()
    rows = np.array([np.frombuffer(row, ">f4") for row in eclipse_arrays(deck.with_suffix(".UNSMRY"), b"PARAMS")])
    return Curve(f"OPM Flow, {NX * refinement} x {NY * refinement}, steps of up to {step_days} days", seconds,
                 rows[:, keywords.index("TIME")], rows[:, keywords.index("WWCT")])


def report(curves: list[Curve], reference: Curve, picture: Path) -> None:
    days = np.linspace(0, DAYS, 1001)
    print_heading("Run", "Seconds", "Mean error of the water cut", "Largest error", "Day of 1% water cut")
    figure = Figure(figsize=(7, 4.2), layout="tight")
    axes = figure.subplots()
    for curve in [reference, *curves]:
        error = np.abs(curve.at(days) - reference.at(days))
        errors = ("reference", "") if curve is reference else (float(error.mean()), float(error.max()))
        print_row(curve.label, curve.seconds, *errors, round(days[np.argmax(curve.at(days) > 0.01)]))
        axes.plot(curve.days, curve.water_cut, label=curve.label, **({"color": "k", "ls": "--", "zorder": 3} if curve is reference else {}))
    axes.set(xlabel="days", ylabel="water cut", title="Waterflood in SPE10 layer 85", xlim=(800, DAYS))
    axes.legend(loc="lower right", fontsize="small")
    figure.savefig(picture, dpi=110)
    print(f"\nThe curves are in {picture}.")


def waterflood(bench: Bench) -> None:
    """a waterflood on SPE10 layer 85 against OPM Flow (needs --spe10)"""
    curves = [run_dualflux(bench, 1, 1), run_opm(bench, 1, 100), run_opm(bench, 1, 20)]
    report(curves, run_dualflux(bench, REFINEMENT, 2), bench.output / "waterflood.png")
