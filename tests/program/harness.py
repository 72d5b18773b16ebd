"""Runs the program for the tests. DUALFLUX names it, and MPIEXEC its launcher."""

import json
import os
import shlex
import signal
import subprocess
import tempfile
import textwrap
import time
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
EXAMPLES = ROOT / "examples" / "cases"
MILLIDARCY = 9.869233e-16

LEFT_TO_RIGHT = """
subsection Boundary xmin
  set Pressure = 1
end
subsection Boundary xmax
  set Pressure = 0
end
"""


def not_json(name):
    raise ValueError(f"the summary holds {name}")


class ProgramTest(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)
        self.output = self.folder / "out"

    def write(self, name, content):
        path = self.folder / name
        path.write_bytes(content if isinstance(content, bytes) else textwrap.dedent(content).encode())
        return path

    def command(self, case, *settings, ranks=1):
        path = case if isinstance(case, Path) else self.write("case.prm", case)
        launcher = [*shlex.split(os.environ["MPIEXEC"]), str(ranks)] if ranks > 1 else []
        options = [word for s in settings for word in ([s] if s.startswith("--") else ["--set", s])]
        return [*launcher, os.environ["DUALFLUX"], str(path), "--output", str(self.output), *options]

    def launch(self, case, *settings, ranks=1):
        return subprocess.run(self.command(case, *settings, ranks=ranks), capture_output=True, text=True, timeout=600)

    def solve(self, case, *settings, ranks=1):
        run = self.launch(case, *settings, ranks=ranks)
        self.assertEqual(run.returncode, 0, run.stderr)
        self.report = " ".join(run.stdout.split())
        return json.loads((self.output / "summary.json").read_text(), parse_constant=not_json)

    def stop_at(self, pattern, *case, how=signal.SIGKILL):
        with subprocess.Popen(self.command(*case), stdout=subprocess.DEVNULL,
                              preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)) as run:
            while run.poll() is None and not any(self.output.glob(pattern)):
                time.sleep(0.001)
            run.send_signal(how)
        self.assertEqual(run.returncode, -how)

    def rate(self, case, *settings, ranks=1):
        return self.solve(case, *settings, ranks=ranks)["boundary_outflow"]["xmax"]

    def assert_fails(self, words, case, *settings, status=1, ranks=1):
        existed = self.output.exists()
        run = self.launch(case, *settings, ranks=ranks)
        self.assertEqual(run.returncode, status, run.stderr)
        self.assertEqual(run.stderr.count("dualflux: "), 1, run.stderr)
        for word in words:
            self.assertIn(word, run.stderr)
        self.assertEqual(self.output.exists(), existed)

    def assert_close(self, found, expected, relative):
        self.assertLessEqual(abs(found - expected), relative * abs(expected), f"{found} is not {expected}")
