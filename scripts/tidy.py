"""Runs clang-tidy on every C++ file: tidy.py BUILD_FOLDER JOBS

Nearly all of clang-tidy's time goes into deal.II's headers, so the files are checked in a few large
units that include them.
"""

import json
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PROGRAMS = ["examples/*/*.cc", "benchmarks/*.cc", "tests/package/*/*.cc"]
UNITS = {
    "library": ["source/[!p]*/**/*.cc"],
    "program": ["source/program/**/*.cc"],
    "tests": ["tests/library/*.cc", "tests/parallel/*.cc"],
    "reader_tests": ["tests/io/*.cc"],
    "paper": ["benchmarks/paper/*.cc"],
    "race": ["benchmarks/race/*.cc"],
}


def files_of(patterns: list[str]) -> list[Path]:
    return sorted(path for pattern in patterns for path in ROOT.glob(pattern))


def system_includes(build: Path) -> list[str]:
    commands = " ".join(entry["command"] for entry in json.loads((build / "compile_commands.json").read_text()))
    return [f"-isystem{folder}" for folder in dict.fromkeys(re.findall(r"-isystem (\S+)", commands))]


def programs_as_one_unit(programs: list[Path]) -> str:
    """Each program has its own main(), so each gets a namespace, after all their headers."""
    headers = []
    for program in programs:
        for opening, name in re.findall(r'^#include ([<"])([^>"]+)', program.read_text(), re.M):
            headers.append(f"#include <{name}>" if opening == "<" else f'#include "{program.parent / name}"')
    bodies = [f'namespace program_{i} {{\n#include "{program}"\n}}' for i, program in enumerate(programs)]
    return "\n".join(headers + bodies) + "\n"


def main(build: Path, jobs: int) -> int:
    units = {name: "".join(f'#include "{path}"\n' for path in files_of(patterns)) for name, patterns in UNITS.items()}
    units["programs"] = programs_as_one_unit(files_of(PROGRAMS))
    covered = set(files_of(PROGRAMS + [pattern for patterns in UNITS.values() for pattern in patterns]))
    for path in files_of([f"{folder}/**/*.cc" for folder in ("source", "tests", "examples", "benchmarks")]):
        if path not in covered:
            sys.exit(f"{path} is in none of the units of {__file__}. Add it.")
    flags = ["-std=c++17", "-fopenmp-simd", "-DNDEBUG", '-DDUALFLUX_VERSION="lint"', *system_includes(build)]
    flags += [f"-I{ROOT / folder}" for folder in ("include", "source", "tests")]

    def check(name: str) -> bool:
        unit = build / f"lint_{name}.cc"
        unit.write_text(units[name])
        run = subprocess.run(
            ["clang-tidy", "--quiet", f"--config-file={ROOT / '.clang-tidy'}", "--header-filter=.*", str(unit), "--", *flags],
            capture_output=True, text=True)
        print(f"clang-tidy, {name}: {'clean' if run.returncode == 0 else run.stdout + run.stderr}", flush=True)
        return run.returncode == 0

    with ThreadPoolExecutor(jobs) as pool:
        return 0 if all(list(pool.map(check, units))) else 1


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]), int(sys.argv[2])))
