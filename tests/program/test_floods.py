"""Decks that run as they stand, and two phases in several kinds of rock."""

import csv
import datetime

import numpy as np
from harness import EXAMPLES, LEFT_TO_RIGHT, ProgramTest
from opm.io.ecl import ESmry

BARREL = 0.158987294928
EDGE_DRIVE = EXAMPLES / "EDGE_DRIVE.DATA"


def bar_deck(units="METRIC", injector="'INJ'", schedule="TSTEP\n 4*100 /"):
    """One pore volume enters in 400 days. The curves are Corey's squares, with oil four times as viscous."""
    foot, psi, barrel = (0.3048, 0.06894757293168, BARREL) if units == "FIELD" else (1, 1, 1)
    rows = "\n".join(f"{s} {s * s} {(1 - s) ** 2} 0" for s in np.linspace(0, 1, 51))
    return "\n".join([
        f"RUNSPEC\nDIMENS\n 80 1 1 /\nOIL\nWATER\n{units}\nSTART\n 2 FEB 2031 /",
        f"GRID\nDX\n 80*{5 / foot} /\nDY\n 80*{10 / foot} /\nDZ\n 80*{2 / foot} /\nTOPS\n 80*{1000 / foot} /",
        "PERMX\n 80*300 /\nPORO\n 80*0.25 /",
        f"PROPS\nSWOF\n{rows} /\nPVTW\n 100 1.25 0 1 /\nPVCDO\n 100 1.6 0 4 /\nDENSITY\n 50 60 1 /",
        f"SOLUTION\nPRESSURE\n 80*{100 / psi} /\nSWAT\n 80*0 /",
        f"SCHEDULE\nWELSPECS\n {injector} G 1 1 1* WATER /\n PROD G 80 1 1* OIL /\n/\nCOMPDAT\n '*' 2* 1 1 OPEN 2* {0.2 / foot} /\n/",
        f"WCONINJE\n {injector} WATER OPEN RATE {4 / barrel} /\n/\nWCONPROD\n PROD OPEN BHP 5* {100 / psi} /\n/",
        schedule, "END\n"])


def welge_recovery():
    """The mean saturation after one pore volume: that at the outlet, where f' = 1, plus 1 - f."""
    s = np.linspace(0.45, 1, 100001)
    f = s**2 / (s**2 + (1 - s) ** 2 / 4)
    outlet = np.argmin(abs(np.gradient(f, s) - 1))
    return s[outlet] + 1 - f[outlet]


class Decks(ProgramTest):
    def test_a_bar_gives_welges_oil_in_either_units(self):
        for units, unit in (("METRIC", 1), ("FIELD", BARREL)):
            wells = self.solve(self.write("BAR.DATA", bar_deck(units)))["wells"]
            self.assert_close(wells["INJ"]["injected"], 2000, 1e-9)
            self.assert_close(wells["PROD"]["produced_oil"], 2000 * welge_recovery(), 0.005)
            self.assert_close(wells["PROD"]["pressure"], 1e7, 1e-9)
            self.assertIn("psia" if units == "FIELD" else "barsa", self.report)

            files = ESmry(str(self.output / "BAR.SMSPEC"))
            self.assertEqual(files.start_date.date(), datetime.date(2031, 2, 2))
            self.assertEqual(list(files["TIME", True]), [100, 200, 300, 400])
            self.assert_close(files["WOPT:PROD"][-1], wells["PROD"]["produced_oil"] / 1.6 / unit, 1e-6)
            self.assert_close(files["FOIP"][-1] + files["FOPT"][-1], 2000 / 1.6 / unit, 1e-6)
            self.assert_close(files["WWIR:INJ"][-1], 4 / unit, 1e-6)
            self.assert_close(np.dot(files["FWPR"], np.diff(files["TIME"], prepend=0)), files["FWPT"][-1], 1e-4)
            self.assert_close(files["WWCT:PROD"][-1], files["FWPR"][-1] / (files["FWPR"][-1] + files["FOPR"][-1]), 1e-6)
            self.assertTrue(files["WBHP:PROD"][-1] < files["FPR"][-1] < files["WBHP:INJ"][-1])

    def test_long_names_and_curves_in_the_decks_units(self):
        self.solve(self.write("my bar #1.data", bar_deck("FIELD", "'=NORTH FLANK 12'")))
        self.assert_close(ESmry(str(self.output / "my bar #1.SMSPEC"))["WWIT:=NORTH FLANK 12"][-1], 1600 / BARREL, 1e-6)
        with open(self.output / "curves.csv", encoding="utf-8") as file:
            last = list(csv.DictReader(file))[-1]
        self.assertEqual(float(last["time (days)"]), 400)
        self.assert_close(float(last["well PROD: pressure (psia)"]), 1450.377, 1e-6)

    def test_the_case_overrides_the_deck(self):
        deck = self.write("BAR.DATA", bar_deck())
        summary = self.solve(deck, "Transport/End time=250*day", "Well INJ/Rate=2/day", "Well PROD/Pressure=50*bar",
                             "Transport/Corey exponents=1, 1", "Transport/Oil viscosity=1*cP", "Transport/Initial value=0.5")
        self.assert_close(summary["wells"]["INJ"]["injected"], 500, 1e-9)
        self.assert_close(summary["wells"]["PROD"]["produced_oil"], 250, 1e-6)
        self.assert_close(summary["wells"]["PROD"]["pressure"], 5e6, 1e-9)
        self.assert_fails(["no such well"], deck, "Well INJECTOR/Rate=1")

    def test_with_all_wells_shut_a_dipping_contact_rests(self):
        text = EDGE_DRIVE.read_text().replace("OPEN RATE", "SHUT RATE").replace("OPEN BHP", "SHUT BHP").replace("OPEN ORAT", "SHUT ORAT")
        transport = self.solve(self.write("REST.DATA", text), "Output/Fields=false")["transport"]
        self.assertLess(transport["steps"], 26)
        self.assertEqual(transport["splitting_error"], 0)

    def test_the_level_of_the_pressure_follows_the_material_balance(self):
        def pressures(rate, deck=bar_deck(schedule="TSTEP\n 2*50 /\nWELOPEN\n '*' STOP /\n/\nTSTEP\n 10 /")):
            self.solve(self.write("BAR.DATA", deck.replace("OPEN BHP 5* 100.0", f"OPEN RESV 4* {rate}").replace("80*300", "80*3000").replace("DENSITY", "ROCK\n 100 1e-4 /\nDENSITY")))
            files = ESmry(str(self.output / "BAR.SMSPEC"))
            return files["WBHP:PROD", True][-1], files["FPR", True][-1]

        # At rest the pressure is level. 5 m³ a day enter 2000 m³ of pores.
        for rate, rise in ((5, 0), (4.95, 0.05 * 100 / (1e-4 * 2000)), (5.05, -0.05 * 100 / (1e-4 * 2000))):
            for pressure in pressures(rate):
                self.assert_close(pressure, 100 + rise, 1e-3)

    def test_warnings_on_what_is_neglected(self):
        deck = self.write("BAR.DATA", bar_deck().replace("1.6 0 4", "1.6 3e-3 4"))
        self.assertIn("compressible simulator", " ".join(self.solve(deck)["warnings"]))
        self.assertEqual(self.solve(EDGE_DRIVE, "Output/Fields=false")["warnings"], [])
        self.assertIn("Step factor", " ".join(self.solve(EDGE_DRIVE, "Output/Fields=false", "Transport/Step factor=100",
                                                         "Transport/Mobility change=1", "Transport/Reports=1")["warnings"]))

    def test_a_killed_run_resumes_across_a_change_of_controls(self):
        whole = self.solve(EDGE_DRIVE)
        files = ESmry(str(self.output / "EDGE_DRIVE.SMSPEC"))
        self.assert_close(np.diff(files["WOPT:P2", True])[11], 60 * 91.25, 0.015)
        self.assertEqual(files["WOPR:P1"][-1], 0)
        steps = (self.output / "EDGE_DRIVE.UNSMRY").read_bytes()
        for report in (4, 11):
            self.stop_at(f"unfinished-*/checkpoints/report-{report:04}.csv", EDGE_DRIVE)
            self.assertEqual(self.solve(EDGE_DRIVE)["wells"], whole["wells"])
            self.assertIn("Resuming", self.report)
            self.assertEqual((self.output / "EDGE_DRIVE.UNSMRY").read_bytes(), steps)
        self.assert_close(self.solve(EDGE_DRIVE, ranks=2)["wells"]["P2"]["produced_oil"], whole["wells"]["P2"]["produced_oil"], 2e-3)


class Cases(ProgramTest):
    def test_initial_values_from_a_file(self):
        for name, text in (("s.txt", "0.1 0.2\n0.3 1\n"), ("s.inc", "SWAT\n 0.1 0.2 0.3 1 /\n")):
            self.write(name, text)
            totals = self.solve(LEFT_TO_RIGHT, "Mesh/Cells=4", "Transport/Model=tracer", "Transport/End time=0.1", "Transport/Reports=1",
                                "Transport/Initial value file=" + name, "Transport/File cells=2, 2")["transport"]
            self.assert_close(totals["stored"] - totals["injected"] + totals["produced"], 0.4, 1e-12)

    def test_each_rock_keeps_its_own_residual_oil(self):
        case = (EXAMPLES / "lens.prm", "Degree=1", "Output/Fields=false", "Output/Time of flight=false", "Transport/Model=two-phase",
                "Transport/Corey exponents=1, 1", "Transport/Residual saturations=0, 0.1", "Transport/Reports=1", "Transport/End time=1e14")
        whole = self.solve(*case)
        part = self.solve(*case, "Rock clay lens/Residual saturations=0, 0.6")
        clay = whole["rock"]["pore_volume"] - self.solve(*case, "Rock clay lens/Porosity=0", "Transport/End time=1")["rock"]["pore_volume"]
        self.assert_close(whole["transport"]["stored"] - part["transport"]["stored"], 0.5 * clay, 1e-3)
