"""The command line, the syntax of a case, and the messages for mistakes."""

import math
import os
import subprocess

from harness import LEFT_TO_RIGHT, ROOT, ProgramTest


def output_of(*arguments):
    return subprocess.run([os.environ["DUALFLUX"], *arguments], capture_output=True, text=True, check=True).stdout


class CaseFile(ProgramTest):
    def test_printed_parameters_are_a_case_in_which_nothing_flows(self):
        summary = self.solve(output_of("--print-parameters"))
        self.assertEqual(summary["mesh"]["cells"], 256)
        self.assertEqual(set(summary["imbalance"].values()), {0})

    def test_the_manual_has_the_current_keys(self):
        self.assertEqual(output_of("--print-reference"), (ROOT / "doc" / "keys.md").read_text())

    def test_units(self):
        rate = self.rate(LEFT_TO_RIGHT, "Mesh/Size=100*ft, 2*km", "Rock/Permeability=2*darcy", "Fluid/Viscosity=3*cP",
                         "Boundary xmin/Pressure=1000*psi")
        self.assert_close(rate, 2 * 9.869233e-13 / 3e-3 * 6894757.293168 / 30.48 * 2000, 1e-12)

    def test_encodings_letter_case_includes_and_continued_lines(self):
        self.write("sides.prm", LEFT_TO_RIGHT)
        text = "# from C:\\data\\\r\nINCLUDE sides.prm\r\n\r\nSubsection\trock # Rhône\r\n\tSET permeability = 2 * \\\r\n 3*M\r\nEND\r\n"
        for encoding in ("utf-8-sig", "utf-16", "latin-1"):
            with self.subTest(encoding):
                self.assert_close(self.rate(self.write("case.prm", text.encode(encoding))), 6, 1e-12)

    def test_the_later_pressure_wins_where_two_meet(self):
        case = LEFT_TO_RIGHT + "subsection Boundary ymin\n set Pressure = 7\nend\n"
        probes = self.solve(case, "Output/Probes=0, 0; 0, 1")["probes"]
        self.assertEqual([round(probe["pressure"], 12) for probe in probes], [7, 1])

    def test_mistakes_name_their_place_and_cause(self):
        for text, words in [
            ("subsection Rock\n set Permeabilty = 1\nend", ["case.prm:2", "'Permeability'"]),
            ("subsection Mseh\nend", ["case.prm:1", "Mesh"]),
            ("\nsubsection Mesh\n", ["case.prm:2", "never closed"]),
            ("set Source = 1,5", ["case.prm:1", "Source", "comma"]),
            ("set Source = x = 1", ["Source", "=="]),
            ("set Source = z", ["Source", "2D"]),
            ("set Source = sqrt(x - 2)", ["Source", "finite"]),
            ("set Source = 1", ["case.prm", "source", "net inflow"]),
            ("set Degree = 2.5", ["Degree", "whole number"]),
            ("include case.prm", ["includes itself"]),
            ("subsection Well w\n set Rate = 1\nend", ["Well w/Position", "missing"]),
            ("subsection Boundary inlet\nend", ["inlet", "xmin"]),
        ]:
            with self.subTest(text):
                self.assert_fails(words, text)

    def test_impossible_values_are_refused(self):
        for setting, words in [
            ("Rock/Permeability=1; 1; 2", ["--set", "positive definite"]),
            ("Rock/Permeability=0", ["zero in every cell"]),
            ("Mesh/Cells=40000, 40000", ["memory", "GiB"]),
            ("Mesh/Refinements=30", ["memory"]),
            ("Rock/Porosity=20", ["Rock/Porosity", "fraction"]),
            ("Mesh/Size=1, -1", ["Mesh/Size", "positive"]),
            ("Fluid/Viscosity=0", ["Viscosity", "positive"]),
            ("Output/Probes=2, 2", ["Probes", "outside"]),
            ("Transport/Model=tracer", ["End time"]),
            ("--frobnicate", ["--frobnicate"]),
        ]:
            with self.subTest(setting):
                self.assert_fails(words, LEFT_TO_RIGHT, setting)

    def test_a_hopeless_local_refinement_is_refused_early(self):
        self.assert_fails(["Local refinements", "memory"], LEFT_TO_RIGHT, "Mesh/Refine where=x < 0.2", "Mesh/Local refinements=20")

    def test_sources_that_cancel_within_a_region_still_count_as_throughput(self):
        summary = self.solve("set Source = cos(2*pi*x)", "Control volumes/Cell label=x > 0.5")
        self.assert_close(summary["imbalance"]["throughput"], 1 / math.pi, 1e-8)

    def test_a_solver_that_does_not_converge_exits_with_2(self):
        self.assert_fails(["did not converge"], LEFT_TO_RIGHT, "Solver/Type=iterative", "Solver/Maximum iterations=2", status=2)
