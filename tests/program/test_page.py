"""report.html, as a browser builds and draws it."""

import re
import subprocess
from html.parser import HTMLParser

import matplotlib.image
from harness import EXAMPLES, LEFT_TO_RIGHT, ProgramTest


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.sections, self.links = set(), {}, []
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for key, value in attributes if key in ("href", "src")]
        if tag == "section":
            self.sections[dict(attributes)["id"]] = []

    def handle_data(self, data):
        if self.sections:
            self.sections[list(self.sections)[-1]].append(data)


class ReportPage(ProgramTest):
    def browse(self, option):
        command = ["chromium", "--headless", "--no-sandbox", "--disable-gpu", "--disable-dev-shm-usage",
                   "--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND", "--window-size=1100,1100",
                   f"--user-data-dir={self.folder / 'browser'}", option, (self.output / "report.html").as_uri()]
        return subprocess.run(command, capture_output=True, text=True, timeout=120, check=True).stdout

    def test_a_run_in_time_has_all_its_parts_and_loads_nothing(self):
        summary = self.solve(EXAMPLES / "river-capture.prm", "Degree=1")
        page = Page(self.browse("--dump-dom"))
        self.assertEqual(list(page.sections), ["warnings", "notes", "maps", "budget", "wells", "probes", "curves", "facts"])
        self.assertEqual([link[:22] for link in page.links], 3 * ["data:image/png;base64,"])
        budget = page.sections["budget"]
        self.assert_close(float(budget[budget.index("river") + 2]), summary["budget"]["river"]["in"], 1e-6)
        self.assertIn("Well tracer fraction", page.sections["curves"])

    def test_the_map_is_drawn_the_right_way_round(self):
        self.solve(LEFT_TO_RIGHT, "Rock/Permeability=if(x < 0.25 && y > 0.5, 2, 1)")
        self.browse(f"--screenshot={self.folder / 'page.png'}")
        left_half = (255 * matplotlib.image.imread(self.folder / "page.png")[:, :540, :3]).round()
        high, low = ((left_half == colour).all(axis=2).nonzero() for colour in ((253, 240, 160), (35, 24, 92)))
        self.assert_close(len(low[0]) / len(high[0]), 7, 0.03)
        self.assertLess(high[0].mean(), low[0].mean())
        self.assertLess(high[1].mean(), low[1].mean())

    def test_names_stay_text(self):
        name = "<img src=x onerror='a'>&amp;ø"
        self.solve(LEFT_TO_RIGHT + f"subsection Well {name}\nset Position = 0.5, 0.5\nset Rate = -1\nend\n",
                   "Transport/Model=tracer", "Transport/End time=1", "Transport/Reports=1")
        page = Page(self.browse("--dump-dom"))
        self.assertFalse(page.tags & {"img", "script"})
        for section in ("maps", "budget", "wells", "curves"):
            self.assertIn(name, page.sections[section])

    def test_cycles_and_warnings(self):
        summary = self.solve(EXAMPLES / "checkerboard.prm", "Seams/Tear=none", "Adaptivity/Maximum unknowns=1300")
        page = Page((self.output / "report.html").read_text(encoding="utf-8"))
        self.assertIn(summary["warnings"][0], page.sections["warnings"])
        self.assertIn("Bounds on the rate in m³/s", page.sections["cycles"])

    def test_noise_and_many_wells_stay_small(self):
        wells = "".join(f"subsection Well {i}\nset Position = {i / 400}, 0.3\nset Rate = 1e-3\nend\n" for i in range(400))
        self.solve(LEFT_TO_RIGHT + wells, "Degree=1", "Mesh/Cells=320", "Output/Fields=false", "Seams/Tear=none",
                   "Rock/Permeability=2 + sin(1e5*x*y)")
        text = (self.output / "report.html").read_text(encoding="utf-8")
        self.assertLess(len(text), 1e6)
        self.assertTrue(re.search(r"summary.json has 300 more", text))
