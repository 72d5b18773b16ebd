"""Faulted decks and upscaling, against closed forms."""

import numpy as np
from harness import EXAMPLES, MILLIDARCY, ProgramTest
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridReader

ROW = "DIMENS\n3 1 2 /\nDX\n6*10 /\nDY\n6*4 /\nDZ\n6*1 /\nTOPS\n3*100 /\nPERMX\n6*100 /\nPORO\n6*0.2 /\n"
PLAIN_RATE = 100 * MILLIDARCY * 8 / 30


def between(first, last):
    return (f"subsection Mesh\nset File = a.DATA\nend\nsubsection Boundary {first}\nset Pressure = 1\nend\n"
            f"subsection Boundary {last}\nset Pressure = 0\nend\n")


class Decks(ProgramTest):
    def test_a_fault_multiplier_holds_when_refined_split_or_shared(self):
        self.write("a.DATA", ROW + "FAULTS\nF 1 1 1 1 1 2 X /\n/\nMULTFLT\nF 0.1 /\n/\n")
        for settings, ranks in (((), 1), (("Mesh/Split cells=true",), 1), (("Mesh/Refine where=x < 10",), 2)):
            summary = self.solve(between("imin", "IMAX"), *settings, ranks=ranks)
            self.assert_close(summary["boundary_outflow"]["IMAX"], PLAIN_RATE * 30 / 120, 1e-9)
            self.assert_close(summary["rock"]["pore_volume"], 48, 1e-12)

    def test_k_counts_downward_and_cells_carry_their_indices(self):
        self.write("a.DATA", ROW)
        summary = self.solve(between("kmin", "kmax"), "Output/Probes=5, 2, -100.5")
        self.assert_close(summary["probes"][0]["pressure"], 0.75, 1e-9)
        reader = vtkXMLUnstructuredGridReader()
        reader.SetFileName(str(self.output / "pressure.vtu"))
        reader.Update()
        indices = [list(vtk_to_numpy(reader.GetOutput().GetCellData().GetArray(name))) for name in "ijk"]
        self.assertEqual(indices, [[1, 2, 3] * 2, [1] * 6, [1] * 3 + [2] * 3])
        self.assert_fails(["imin to kmax"], between("kmin", "lmax"))

    def test_another_multiplier_is_another_run(self):
        case = between("imin", "imax") + "subsection Transport\nset Model = tracer\nset End time = 1e13\nend\n"
        for multiplier in (0.5, 0.1):
            self.write("a.DATA", ROW + f"MULTX\n6*{multiplier} /\nMULTPV\n100 5*1 /\n")
            injected = self.solve(case)["transport"]["injected"]
            self.assert_close(injected, 1e13 * PLAIN_RATE * 3 / (1 + 2 / multiplier), 1e-9)

    def test_the_faulted_example_is_the_same_on_two_ranks(self):
        one, two = (self.solve(EXAMPLES / "faulted-block.prm", "Mesh/Refine where=x > 350", ranks=ranks) for ranks in (1, 2))
        self.assert_close(two["boundary_outflow"]["imax"], one["boundary_outflow"]["imax"], 1e-7)


class HangingNodes(ProgramTest):
    def test_a_named_interface_is_open_a_barrier_or_a_boundary(self):
        self.write("a.msh", "$NOD\n8\n1 0 0 0\n2 1 0 0\n3 1 1 0\n4 0 1 0\n5 2 0 0\n6 2 .4 0\n7 1 .4 0\n8 2 1 0\n$ENDNOD\n$ELM\n4\n"
                   "1 3 1 1 4 1 2 3 4\n2 3 1 1 4 2 5 6 7\n3 3 1 1 4 7 6 8 3\n4 1 9 1 2 2 3\n$ENDELM\n")
        case = between("xmin", "xmax").replace("a.DATA", "a.msh")
        self.assert_close(self.rate(case), 1 / 2, 1e-9)
        self.assert_close(self.rate(case, "Barrier 9/Resistance=1"), 1 / 3, 1e-9)
        self.assert_close(self.solve(case, "Boundary 9/Pressure=0.25")["boundary_outflow"]["xmin"], -0.75, 1e-9)


class Upscaling(ProgramTest):
    def test_layers_give_their_two_means_with_sharp_bounds(self):
        self.write("a.DATA", ROW + "PERMX\n3*100 3*1 /\n")
        means = MILLIDARCY * np.array([50.5, 50.5, 2 / 1.01])
        for sides, ranks in (("closed", 1), ("periodic", 2)):
            summary = self.solve(between("imin", "imax"), f"Upscaling/Sides={sides}", "Output/Error bound=true", "Fluid/Viscosity=1*cP", ranks=ranks)
            np.testing.assert_allclose(summary["upscaled"]["permeability"], np.diag(means), atol=1e-9 * means[2])
            for key in ("lower", "upper"):
                np.testing.assert_allclose(summary["upscaled"][key], means, rtol=1e-8)
            self.assertIn("Boundary imin has no effect", self.report)
        self.assertTrue((self.output / "flow-z.pvtu").exists())

    def test_refuses_what_is_no_box_or_has_transport(self):
        self.write("a.DATA", ROW.replace("3*100 /", "100 101 102 /"))
        case = "subsection Mesh\nset File = a.DATA\nend\nsubsection Upscaling\nset Sides = linear\nend\n"
        self.assert_fails(["needs a box"], case)
        self.assert_fails(["Upscaling/Sides", "Transport"], case, "Transport/Model=tracer", "Transport/End time=1")
