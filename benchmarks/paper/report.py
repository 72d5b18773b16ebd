#!/usr/bin/python3
"""Turns the CSV files of `paper` into report.md and plots in the same folder, and checks them.

The exit status is 1 if an order, the balance, the inf-sup bound or the reference is missed.
"""

import argparse
import sys
from pathlib import Path

from checks import check_reference, check_series
from plots import plot
from series import EXPERIMENTS, Series, read_series
from tables import tables_of

INTRODUCTION = (
    "Level n has 2^n intervals a side, and orders are in brackets. Columns that start with "
    "`galerkin` are Galerkin's, and those that end in `corrected` measure p + λ."
)


def figures_of(experiment: str, all_series: list[Series]) -> dict[str, list[Series]]:
    """The series by file name. The smooth example has too many for one figure."""
    figures: dict[str, list[Series]] = {}
    for series in all_series:
        stem = f"{experiment}-{series.mesh}" if experiment == "smooth" else experiment
        figures.setdefault(f"{stem}.png", []).append(series)
    return figures


def write_report(results: dict[str, list[Series]], folder: Path) -> Path:
    paragraphs = ["# The experiments", INTRODUCTION]
    for experiment, all_series in results.items():
        paragraphs.append(f"## {EXPERIMENTS[experiment]}")
        for name, shown in figures_of(experiment, all_series).items():
            plot(shown, folder / name)
            paragraphs.append(f"![{EXPERIMENTS[experiment]}]({name})")
            for series in shown:
                paragraphs += [f"### {series.label}", *tables_of(series)]
    path = folder / "report.md"
    path.write_text("\n\n".join(paragraphs) + "\n", encoding="utf-8")
    return path


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="where `paper` wrote its CSV files")
    parser.add_argument(
        "--reference",
        type=Path,
        metavar="FILE",
        help="figures of the smooth example, to be met within 0.5%% from level 3 on",
    )
    arguments = parser.parse_args()
    try:
        results = {name: read_series(arguments.folder / f"{name}.csv") for name in EXPERIMENTS}
        reference = read_series(arguments.reference) if arguments.reference else None
    except (OSError, ValueError) as error:
        parser.error(str(error))

    print(f"Wrote {write_report(results, arguments.folder)}")
    failures = [
        failure
        for experiment, all_series in results.items()
        for series in all_series
        for failure in check_series(experiment, series)
    ]
    if reference:
        failures += check_reference(results["smooth"], reference)
    for failure in failures:
        print(failure, file=sys.stderr)
    print(f"{len(failures)} checks failed." if failures else "All checks passed.")
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
