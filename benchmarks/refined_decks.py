"""Splits the cells of a plain deck by odd factors, so that its wells stay where they are."""

import re
from pathlib import Path

import numpy as np

CELL_ARRAYS = {"PORO", "PERMX", "PERMY", "PERMZ", "NTG", "ACTNUM", "SATNUM", "PRESSURE", "SWAT", "SGAS"}
Factors = tuple[int, int, int]


def keywords_of(deck: Path) -> list[tuple[str, str]]:
    """Each keyword with its data, and with included files in their place."""
    _, *parts = re.split(r"(?m)^([A-Z][A-Z0-9]*) *$", re.sub(r"--.*", "", deck.read_text()))
    keywords = []
    for name, data in zip(parts[::2], parts[1::2]):
        keywords += keywords_of(deck.parent / data.split("'")[1]) if name == "INCLUDE" else [(name, data)]
    return keywords


def items_of(record: str) -> list[str]:
    items = []
    for word in record.split():
        count, value = word.split("*") if re.fullmatch(r"\d+\*.*", word) else (1, word)
        items += int(count) * [value or "1*"]
    return items


def between(low: np.ndarray, high: np.ndarray, shares: np.ndarray, axis: int) -> np.ndarray:
    """The values at these shares of the way from each low one to its high one, in a row along an axis."""
    values = np.stack([low + share * (high - low) for share in shares], axis + 1)
    return values.reshape(*low.shape[:axis], -1, *low.shape[axis + 1:])


def refine_array(name: str, values: np.ndarray, size: list[int], factors: Factors) -> np.ndarray:
    nx, ny, nz = size
    if name == "COORD":
        pillars = values.reshape(ny + 1, nx + 1, 6)
        for axis, factor in ((0, factors[1]), (1, factors[0])):
            inner = between(np.delete(pillars, -1, axis), np.delete(pillars, 0, axis), np.arange(factor) / factor, axis)
            pillars = np.concatenate([inner, pillars.take([-1], axis)], axis)
        return pillars
    array = values.reshape(2 * nz, 2 * ny, 2 * nx) if name == "ZCORN" else values.reshape(-1, ny, nx)
    for axis, factor in enumerate(factors[::-1]):
        if name == "ZCORN":
            low, high = (array.take(range(first, array.shape[axis], 2), axis) for first in (0, 1))
            array = between(low, high, np.arange(factor + 1).repeat(2)[1:-1] / factor, axis)
        elif name != "TOPS" or axis > 0:
            array = array.repeat(factor, axis) / (factor if name == "D" + "ZYX"[axis] else 1)
    return array


def refine_record(name: str, items: list[str], factors: Factors) -> list[list[object]]:
    def span(axis: int, first: str, last: str) -> tuple[int, int]:
        return (int(first) - 1) * factors[axis] + 1, int(last) * factors[axis]

    def middle(axis: int, index: str) -> int:
        return sum(span(axis, index, index)) // 2

    if name == "WELSPECS":
        return [[*items[:2], middle(0, items[2]), middle(1, items[3]), *items[4:]]]
    if name == "COMPDAT" and items[-1] == "'X'":
        first, last = span(0, items[1], items[1])
        return [[items[0], i, middle(1, items[2]), *2 * [middle(2, items[3])], *items[5:]] for i in range(first, last + 1)]
    if name == "COMPDAT":
        return [[items[0], middle(0, items[1]), middle(1, items[2]), *span(2, items[3], items[4]), *items[5:]]]
    if name == "FAULTS":
        return [[items[0], *2 * [span(0, items[1], items[2])[1]], *span(1, *items[3:5]), *span(2, *items[5:7]), "X"]]
    # A fault across x keeps its resistance, which is 1/m - 1 times that of a cell.
    return [[items[0], 1 / (1 + factors[0] * (1 / float(items[1]) - 1))]]


def write_refined(deck: Path, factor: int, target: Path) -> None:
    """An axis of one cell stays so. The copy also asks for the field's oil."""
    keywords = keywords_of(deck)
    size = [int(n) for n in items_of(dict(keywords)["DIMENS"])[:3]]
    fx, fy, fz = (factor if n > 1 else 1 for n in size)
    lines = []
    for name, data in keywords:
        records = [items_of(record) for record in data.split("/")[:-1]]
        if name == "FAULTS" and any(record[7] != "'X'" for record in records if record):
            raise SystemExit(f"{deck}: only faults across x can be refined.")
        if name in ("DIMENS", "SPECGRID"):
            data = f"{size[0] * fx} {size[1] * fy} {size[2] * fz} /"
        elif name == "WELLDIMS":
            data = "100 1000 10 100 /"
        elif name == "SUMMARY":
            data = "FOPT"
        elif name in CELL_ARRAYS | {"DX", "DY", "DZ", "TOPS", "COORD", "ZCORN"}:
            values = refine_array(name, np.array(records[0], float), size, (fx, fy, fz))
            data = "\n".join(f"{value:.12g}" for value in values.ravel()) + " /"
        elif name in ("WELSPECS", "COMPDAT", "FAULTS", "MULTFLT"):
            rows = [row for record in records if record for row in refine_record(name, record, (fx, fy, fz))]
            data = "".join(" ".join(map(str, row)) + " /\n" for row in rows) + "/"
        lines += [name, data.strip("\n")]
    target.parent.mkdir(parents=True, exist_ok=True)
    target.write_text("\n".join(lines) + "\n")
