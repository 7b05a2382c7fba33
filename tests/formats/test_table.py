import bz2
import gzip
import lzma

import numpy as np
import pytest

from pmc.errors import InputError
from pmc.formats import content
from pmc.formats.table import read_table

CLEAN = "0 0.5 -1.25e-3\n1 0.25 2.0\n2 1.0 31.5\n"
VALUES = [[0, 0.5, -1.25e-3], [1, 0.25, 2], [2, 1, 31.5]]
CSV = CLEAN.replace(" ", ",")
GERMAN = CLEAN.replace(".", ",")


def each_line(form, text):
    return "".join(form.format(line) + "\n" for line in text.splitlines())


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        (tmp_path / "data").write_bytes(text if isinstance(text, bytes) else text.encode())
        return read_table(tmp_path / "data", **options)

    return read


SPELLINGS = {
    "clean": CLEAN,
    "commas": CSV,
    "commas and spaces": CLEAN.replace(" ", ", "),
    "semicolons": CLEAN.replace(" ", ";"),
    "tabs": CLEAN.replace(" ", "\t"),
    "aligning tabs": CLEAN.replace(" ", "\t\t", 1).replace(" ", "\t"),
    "decimal commas": GERMAN,
    "decimal commas and semicolons": GERMAN.replace(" ", ";"),
    "decimal commas and tabs": GERMAN.replace(" ", "\t"),
    "decimal commas in quotes": each_line('"{}"', GERMAN.replace(" ", '","')),
    "separator at the end": each_line("{},", CSV),
    "empty first column": each_line(",{}", CSV),
    "title": "Run 7, kappa = 0.193; März\n\n" + CLEAN,
    "padded title": "Run 7,,\n,,\nn,a,b\n" + CSV,
    "row of units": "n,a,b\n-,GeV,-\n" + CSV,
    "separator line": "sep=;\n" + GERMAN.replace(" ", ";"),
    "comments": "# one, two\n% three\n" + each_line("{}  # note; 1", CLEAN) + "! end",
    "empty rows": each_line("{}\n,,\n ", CSV),
    "joined files": each_line("n a b\n{}", CLEAN),
    "fortran": CLEAN.replace("e-3", "D-03").replace("2.0", "0.2d+1").replace("31.5", "3.15+001"),
    "typography": CLEAN.replace("-", "−").replace(" ", "\u00a0"),
    "brackets": "[[0, 0.5, -1.25e-3],\n [1, 0.25, 2.0],\n [2, 1.0, 31.5]]",
    "row labels": each_line("cfg_a {}", CLEAN),
    "column of dates": each_line("{},2024-01-31", CSV),
    "utf-16": ("Größe\r\n" + CLEAN.replace("\n", "\r\n")).encode("utf-16"),
    "code page": ("Größe\r" + CLEAN.replace("\n", "\r")).encode("cp1252"),
    **{module.__name__: module.compress(CLEAN.encode()) for module in (gzip, bz2, lzma)},
}


@pytest.mark.parametrize("name", SPELLINGS)
def test_other_spellings_give_the_clean_result(read, name):
    table = read(SPELLINGS[name])
    assert table.values.tolist() == VALUES
    assert not table.warnings


@pytest.mark.parametrize("header", ["n,a b,c", "# n, a b, c", 'Title\n"n","a b","c"'])
def test_header_and_line_numbers(read, header):
    table = read(f"{header}\n\n{CSV}")
    assert table.header == ["n", "a b", "c"]
    assert (table.lines - header.count("\n")).tolist() == [3, 4, 5]


@pytest.mark.parametrize(
    "text", ["0 1\n1/4 3/4", "0,1\n1/4,3/4", "0,1\n0.25,0.75", ";A;B\nA;0;1\nB;0,25;3/4"]
)
def test_small_matrices(read, text):
    assert read(text, fractions=True).values.tolist() == [[0, 1], [0.25, 0.75]]


def test_a_matrix_of_whole_numbers_has_no_decimal_commas(read):
    assert np.array_equal(read("1,0\n0,1").values, np.eye(2))


def test_a_comma_that_could_mark_thousands_is_pointed_out(read):
    table = read("1\t1,250\n2\t1,750\n")
    assert table.values[0, 1] == 1.25
    assert "line 1" in table.warnings[0]


BAD = {
    "line 2: ragged: 2 columns where other rows have 3": CLEAN.replace(" 2.0", ""),
    "line 1: ragged": "3 2\n" + CLEAN,
    "line 4: ragged": CLEAN + "the end",
    "line 2, column 3: 'NaN' is not a finite": CLEAN.replace("2.0", "NaN"),
    "line 1, column 1: 'nan' is not a finite": "nan\n1.5\n2.5",
    "line 2, column 1: '#N/A' is not a finite": "1.5\n#N/A\n2.5",
    "line 3, column 3: '1e999' is not a finite": CLEAN.replace("31.5", "1e999"),
    r"line 2, column 3: '\*\*\*' is not a finite": CLEAN.replace("2.0", "***"),
    "line 2, column 2: the value is missing": CSV.replace("0.25", ""),
    "line 1, column 2: 'O.5' is not a number": CLEAN.replace("0.5", "O.5"),
    "line 1, column 1: 'about' is not a number": CLEAN.replace("0", "about", 1),
    "line 1, column 1: '0.5x' is not a number": "0.5x\n1.5\n2.5",
    "line 3, column 3: '3_1.5' is not a number": CLEAN.replace("31.5", "3_1.5"),
    "line 1, column 2: '1/3' is not a number": "1 1/3\n2 1/3",
    "line 1, column 2: .*thousands": "1;1.234,5\n2;2.234,5",
    "line 2: '0,25' is ambiguous beside '0.5' on line 1": "1;0.5\n2;0,25",
    "holds no numbers": "# nothing\n\n",
    "holds no columns of numbers": "only words\n",
    "damaged or cut short": gzip.compress(CLEAN.encode())[:-9],
    "save it as CSV": b"PK\x03\x04...",
    "line 1: longer than the limit": "1 " * 2**22,
}


@pytest.mark.parametrize("message", BAD)
def test_faults_name_the_line_and_the_cause(read, message):
    with pytest.raises(InputError, match=message):
        read(BAD[message])


def test_limits_on_size(read, monkeypatch):
    monkeypatch.setattr(content, "MAX_BYTES", 2**20)
    with pytest.raises(InputError, match="larger than the limit of 1 MB"):
        read(b"1\n" * 2**20)
    with pytest.raises(InputError, match="unpacks to more than the limit of 1 MB"):
        read(gzip.compress(b"1\n" * 2**20))


@pytest.mark.parametrize("text", ["from,A,B\nB,0,1\nA,1,0", "A,B,from\n0,1,B\n1,0,A"])
def test_labels_are_the_first_column_of_words(read, text):
    table = read(text)
    assert (table.header, table.labels) == (["A", "B"], ["B", "A"])


@pytest.mark.parametrize("title", ["3D data", "2024 results", "kappa 0.193"])
def test_a_title_as_wide_as_the_table(read, title):
    assert read(f"{title}\n0 0.5\n1 0.25").values.tolist() == [[0, 0.5], [1, 0.25]]
