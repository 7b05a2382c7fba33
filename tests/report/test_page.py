import base64
import re

import matplotlib
import pytest

from pmc.report.page import Page, Section
from pmc.report.plot import drawing
from pmc.report.style import literal
from pmc.report.tables import Table

MARKUP = '"><script>alert(1)</script>{{ 7 * 7 }}'


@pytest.fixture(scope="module")
def page():
    with drawing("line", MARKUP) as plot:
        plot.ax.plot([0, 1])
    section = Section(MARKUP, MARKUP, [Table([MARKUP], [[MARKUP]], MARKUP)], [plot])
    return Page(MARKUP, MARKUP, [(MARKUP, MARKUP)], [MARKUP], [section, Section("Nothing here")])


def test_text_stays_text_in_every_place(page):
    html = page.html()
    assert "<script" not in html
    assert html.count("&#34;&gt;&lt;script&gt;alert(1)&lt;/script&gt;{{ 7 * 7 }}") == 14


def test_an_empty_section_is_left_out(page):
    assert "Nothing here" not in page.html()


def test_the_page_holds_the_same_pdf_that_is_saved(page, tmp_path):
    (embedded,) = re.findall(r'application/pdf;base64,([^"]+)', page.html())
    (saved,) = page.save_plots(tmp_path / "new")
    assert saved.name == "line.pdf"
    assert saved.read_bytes() == base64.b64decode(embedded)
    assert saved.read_bytes().startswith(b"%PDF") and b"/Type3" not in saved.read_bytes()


def test_labels_are_not_mathematics_whatever_the_users_matplotlibrc():
    with matplotlib.rc_context({"text.usetex": True}):
        with drawing("labels") as plot:
            plot.ax.set_title(literal(r"$\nonsense{$"))
        assert rb"<!-- $\nonsense{$ -->" in plot.svg
