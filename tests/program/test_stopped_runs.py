"""Runs that are stopped, damaged, starved or started side by side lose no work."""

import csv
import os
import shutil
import signal
import subprocess
import time
import xml.etree.ElementTree as xml
from concurrent.futures import ThreadPoolExecutor

from harness import EXAMPLES, LEFT_TO_RIGHT, ProgramTest

FLOOD = (EXAMPLES / "waterflood.prm", "Mesh/Cells=24, 12", "Transport/Reports=30")


class StoppedRuns(ProgramTest):
    def test_rates_integrate_to_what_was_produced(self):
        totals = self.solve(*FLOOD, "Source=-1e-10", "Boundary xmin/Pressure=0")["transport"]
        times, produced, net = {}, 0, 0
        with open(self.output / "rates.csv", encoding="utf-8") as file:
            for row in csv.DictReader(file):
                outlet, now = (row["kind"], row["name"]), float(row["time"])
                net += float(row["water_outflow"]) * (now - times.get(outlet, 0))
                times[outlet] = now
        self.assert_close(net, totals["produced"] - totals["injected"], 1e-11)
        totals, times = self.solve(*FLOOD)["transport"], {}
        with open(self.output / "rates.csv", encoding="utf-8") as file:
            for row in csv.DictReader(file):
                now = float(row["time"])
                produced += max(float(row["total_outflow"]), 0) * float(row["water_cut"]) * (now - times.get(row["name"], 0))
                times[row["name"]] = now
        self.assert_close(produced, totals["produced"], 1e-11)

    def test_damage_to_a_stopped_run(self):
        whole = self.solve(*FLOOD)["transport"]
        rates = (self.output / "rates.csv").read_bytes()
        self.stop_at("unfinished-*/transport-0005.vtu", *FLOOD)
        folder = next(self.output.glob("unfinished-*"))
        shutil.copytree(folder, self.folder / "kept")
        tables = sorted(folder.glob("checkpoints/*.csv"))

        for damaged, drop in [(tables[-1], lambda data: data[:-9]),
                              (tables[-1], lambda data: data[:data.rindex(b"\n", 0, -1) + 1]),
                              (tables[-1].with_suffix(".0"), lambda data: data[:-9])]:
            shutil.copytree(self.folder / "kept", folder, dirs_exist_ok=True)
            damaged.write_bytes(drop(damaged.read_bytes()))
            self.assertEqual(self.solve(*FLOOD)["transport"], whole)
            self.assertIn("an earlier checkpoint", self.report)
            self.assertEqual((self.output / "rates.csv").read_bytes(), rates)

        shutil.copytree(self.folder / "kept", folder)
        (folder / "transport-0001.vtu").unlink()
        self.assertIn("transport-0001", " ".join(self.solve(*FLOOD)["warnings"]))
        files = [item.get("file") for item in xml.parse(self.output / "transport.pvd").iter("DataSet")]
        self.assertEqual(files, sorted(path.name for path in self.output.glob("transport-*.vtu")))

        shutil.copytree(self.folder / "kept", folder)
        for table in tables:
            table.write_bytes(b"")
        self.assert_fails(["cut short", "--restart"], *FLOOD)
        self.assertEqual(self.solve(*FLOOD, "--restart")["transport"], whole)

    def test_the_next_run_clears_what_an_interrupted_one_left(self):
        self.stop_at(".partial-*/pressure*", LEFT_TO_RIGHT, "Mesh/Cells=300", how=signal.SIGINT)
        (self.output / ".partial-notes").mkdir()
        self.solve(LEFT_TO_RIGHT)
        self.assertEqual([path.name for path in self.output.glob(".partial-*")], [".partial-notes"])

    def test_a_second_run_leaves_the_folder_of_the_first_alone(self):
        with subprocess.Popen(self.command(*FLOOD), stdout=subprocess.DEVNULL) as first:
            while first.poll() is None and not any(self.output.glob("unfinished-*/transport-0001.vtu")):
                time.sleep(0.001)
            first.send_signal(signal.SIGSTOP)
            try:
                self.assert_fails(["Another run"], *FLOOD)
            finally:
                first.send_signal(signal.SIGCONT)
        self.assertEqual(first.returncode, 0)

    def test_lone_runs_share_no_folder(self):
        # A file in place of Open MPI's folder would stop any run that needs it.
        blocked = self.write("no-folder", "")
        command = self.command(LEFT_TO_RIGHT, "Mesh/Cells=2")

        def run(index):
            return subprocess.run([*command, "--output", str(self.folder / str(index))], capture_output=True, text=True,
                                  env={**os.environ, "OMPI_MCA_orte_tmpdir_base": str(blocked)}, timeout=300)

        with ThreadPoolExecutor(10) as pool:
            for result in pool.map(run, range(20)):
                self.assertEqual(result.returncode, 0, result.stderr)

    def test_a_limit_on_the_address_space_never_hangs(self):
        environment = {name: value for name, value in os.environ.items() if name != "OPENBLAS_NUM_THREADS"}
        for kibibytes in (600_000, 700_000, 800_000, 1_200_000):
            run = subprocess.run(["prlimit", f"--as={1024 * kibibytes}", *self.command(LEFT_TO_RIGHT)],
                                 capture_output=True, text=True, timeout=100, env=environment)
            self.assertTrue(run.returncode == 0 or "ulimit -v" in run.stderr, run.stderr)
        self.assertEqual(run.returncode, 0)

    def test_the_memory_limit_can_be_given(self):
        self.assert_fails(["GiB", "--memory"], LEFT_TO_RIGHT, "--memory=0.01")
        self.assert_fails(["--memory", "lots"], LEFT_TO_RIGHT, "--memory=lots")
        # With enough of it, the next limit is the one that refuses.
        self.assert_fails(["32-bit"], LEFT_TO_RIGHT, "Mesh/Cells=100000", "--memory=1e9")
