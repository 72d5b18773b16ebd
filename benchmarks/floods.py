"""The same decks in dualflux and in OPM Flow, as they are and refined."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter
from measuring import Bench, Run, print_heading, print_row
from refined_decks import write_refined

REFINEMENT = 3


@dataclass
class Flood:
    seconds: float
    days: np.ndarray
    oil: np.ndarray


def read_flood(run: Run, stem: Path) -> Flood:
    from opm.io.ecl import ESmry  # Only this benchmark needs OPM.

    summary = ESmry(f"{stem}.SMSPEC")
    return Flood(run.seconds, np.array(summary["TIME", True], float), np.array(summary["FOPT", True], float))


def run_dualflux(bench: Bench, deck: Path, *settings: str) -> Run:
    return bench.dualflux(str(deck), "Output/Fields=false", *settings, name="flood")


def run_flow(bench: Bench, deck: Path, *options: str) -> Run:
    seconds, text = bench.execute(["flow", deck, f"--output-dir={deck.parent}", "--threads-per-process=1",
                                   "--enable-async-ecl-output=false", *options])
    if "will be shut" in text:
        raise SystemExit(f"OPM Flow shut a well, so its run is no baseline. See its log beside {deck}.")
    return Run(seconds, {})


def as_they_stand(bench: Bench, deck: Path) -> tuple[Flood, Flood]:
    ours, theirs = bench.fastest(lambda: run_dualflux(bench, deck), lambda: run_flow(bench, deck))
    return read_flood(ours, bench.output / "flood" / deck.stem), read_flood(theirs, deck.with_suffix(""))


def ladders(bench: Bench, source: Path) -> tuple[dict[str, Flood], dict[str, Flood]]:
    """Each ends with a pair of runs of which the second has cells and steps a third as large."""
    coarse, fine = (bench.output / f"deck-{factor}" / source.name for factor in (1, REFINEMENT))
    write_refined(source, 1, coarse)
    write_refined(source, REFINEMENT, fine)
    first, first_flow = as_they_stand(bench, coarse)
    step = np.diff(first.days).max() / 4
    ours = {"deck": first, "refined": read_flood(run_dualflux(bench, fine, f"Transport/Mobility change={0.04 / REFINEMENT}"),
                                                 bench.output / "flood" / source.stem)}
    theirs = {"deck": first_flow}
    for label, deck, days in (("refined", fine, 365), ("deck, short steps", coarse, step), ("refined, short steps", fine, step / REFINEMENT)):
        theirs[label] = read_flood(run_flow(bench, deck, f"--solver-max-time-step-in-days={days}"), deck.with_suffix(""))
    return ours, theirs


def limit_of(ladder: dict[str, Flood]) -> np.ndarray:
    """By extrapolation of first order."""
    *_, coarse, fine = ladder.values()
    return (REFINEMENT * fine.oil - coarse.oil) / (REFINEMENT - 1)


def floods(bench: Bench) -> None:
    """error in cumulative oil against time, beside OPM Flow (needs --decks)"""
    if not bench.decks:
        raise SystemExit("This benchmark needs two-phase decks. Name their files with --decks.")
    figure = Figure(figsize=(3 * len(bench.decks), 3.3), layout="tight")
    for number, (deck, axes) in enumerate(zip(bench.decks, figure.subplots(1, len(bench.decks), squeeze=False, sharey=True)[0])):
        ours, theirs = ladders(bench, deck.resolve())
        reference = (limit_of(ours) + limit_of(theirs)) / 2

        def error(oil: np.ndarray) -> float:
            return float(100 * np.abs(oil - reference).max() / reference[-1])

        if number == 0:
            print_heading("Deck", "Doubt, %", *(f"dualflux, {label}" for label in ours), *(f"Flow, {label}" for label in theirs))
        print_row(deck.stem, f"{error(limit_of(ours)):.2f}",
                  *(f"{error(run.oil):.2f}%, {run.seconds:.2g} s" for run in (*ours.values(), *theirs.values())))
        for label, ladder, style in (("dualflux", ours, "o-"), ("OPM Flow", theirs, "s")):
            axes.loglog([run.seconds for run in ladder.values()], [error(run.oil) for run in ladder.values()], style, label=label)
        axes.axhline(error(limit_of(ours)), color="grey", ls=":", label="doubt of the reference")
        axes.set(title=deck.stem, xlim=(0.3, None), xlabel="seconds", ylabel="error in cumulative oil, %" if number == 0 else "")
        for axis, steps in ((axes.xaxis, (1, 3)), (axes.yaxis, (1, 2, 5))):
            axis.set(major_locator=LogLocator(subs=steps), minor_formatter=NullFormatter())
            axis.set_major_formatter("{x:g}")
    figure.axes[0].legend(fontsize="small")
    figure.savefig(bench.output / "floods.png", dpi=100)
    print(f"\nThe picture is {bench.output / 'floods.png'}.")


def decks(bench: Bench) -> None:
    """time and oil on the same grid as OPM Flow (needs --decks)"""
    print_heading("Deck", "dualflux, s", "Flow, s", "Ratio", "Oil over Flow's")
    for source in bench.decks:
        deck = bench.output / "deck-1" / source.name
        write_refined(source.resolve(), 1, deck)
        ours, theirs = as_they_stand(bench, deck)
        print_row(deck.stem, ours.seconds, theirs.seconds, ours.seconds / theirs.seconds, float(ours.oil[-1] / theirs.oil[-1]))
