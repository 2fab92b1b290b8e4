"""Files as people save them give the same instance as clean ones."""

import re

import pytest

from pdptw_exp.problem.errors import InputError
from tests.formats.tiny import (
    ALL_SAMPLES,
    JSON,
    LI_LIM,
    ROPKE,
    SARTORI,
    TEXT_SAMPLES,
    VRPLIB,
    clean,
    read,
    sample,
)


def rows(text, separator, cell=str, end=""):
    """As a spreadsheet saves the file, each field in a cell."""
    return "".join(separator.join(map(cell, row.split())) + end + "\n" for row in text.splitlines())


def decimal_comma(text):
    return text.replace(".", ",")


ANY_FORMAT = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16-le without a mark": lambda text: text.encode("utf-16-le"),
    "utf-16-be without a mark": lambda text: text.encode("utf-16-be"),
    "utf-32": lambda text: text.encode("utf-32"),
    "windows-1252": lambda text: ("# café €\n" + text).encode("cp1252"),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "no last line end": str.rstrip,
    "ctrl-z": lambda text: text + "\x1a",
    "blank lines": lambda text: "\n" + text.replace("\n", "\n \t\n"),
    "comments": lambda text: "// 1 2 3\n" + text.replace("\n", "  # 4, 5\n# 6 7 8\n"),
    "lower case": str.lower,
    "upper case": lambda text: text.upper(),
    "whole numbers as decimals": lambda text: re.sub(r'(?<![\w."])(\d+)(?![\w.])', r"\1.0", text),
    "no-break spaces": lambda text: text.replace(" ", "\xa0"),
    "markdown fence": lambda text: f"```text\n{text}```\n",
}
ROWS_ONLY = {
    "tabs": lambda text: rows(text, "\t"),
    "commas": lambda text: rows(text, ","),
    "commas and spaces": lambda text: rows(text, ", "),
    "semicolons": lambda text: rows(text, ";"),
    "padded cells": lambda text: rows(text, ";", end=";;;") + ";;;;\n",
    "quoted cells": lambda text: rows(text, ",", lambda cell: f'"{cell}"', end=',""'),
    "decimal commas": decimal_comma,
    "decimal commas and semicolons": lambda text: rows(text, ";", decimal_comma),
    "quoted decimal commas": lambda text: rows(text, ",", lambda cell: f'"{decimal_comma(cell)}"'),
    "typographic minus": lambda text: re.sub(r"-(?=\d)", "\u2212", text),
    "title": lambda text: "Depot study 2\nExported: 2024-05-01\n\n" + text,
    "excel's separator line": lambda text: "sep=;\n" + rows(text, ";"),
}


@pytest.mark.parametrize("change", ANY_FORMAT)
@pytest.mark.parametrize("name", ALL_SAMPLES)
@pytest.mark.filterwarnings("ignore:.*this is not UTF-8")
def test_any_format(tmp_path, name, change):
    assert read(tmp_path, ANY_FORMAT[change](sample(name))).hash == clean(name).hash


@pytest.mark.parametrize("change", ROWS_ONLY)
@pytest.mark.parametrize("name", TEXT_SAMPLES)
def test_formats_of_rows(tmp_path, name, change):
    assert read(tmp_path, ROWS_ONLY[change](sample(name))).hash == clean(name).hash


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        (LI_LIM, "2\t20\t1\n", "VEHICLES CAPACITY SPEED\n2\t20\t1\nCUST NO. X Y DEMAND\n"),
        (ROPKE, "1 2 200 20 200\n", "K n T Q L\n1 2 200 20 200\nid x y service load from to\n"),
        (SARTORI, "NODES\n", "NODES\nid lat lon load earliest latest service pickup delivery\n"),
        (SARTORI, "NODES\n", "NODES\nname lat lon load earliest latest service pickup delivery\n"),
        (VRPLIB, "NODE_COORD_SECTION\n", "NODE_COORD_SECTION :\nid x y\n"),
        (VRPLIB, "CAPACITY : 20", "Capacity 20"),
        (VRPLIB, "2 3 4\n3 6 8.5\n", "3 6 8.5\n2 3 4\n"),
        (VRPLIB, "EOF\n", ""),
        (VRPLIB, "VEHICLES : 2\n", ""),
        (JSON, "[-2.25, 8.0]", "[-2.25, 8.0] /* last */,"),
    ],
)
def test_column_names_and_other_liberties(tmp_path, name, old, new):
    assert read(tmp_path, sample(name, old, new)).hash == clean(name).hash


@pytest.mark.parametrize("name", [LI_LIM, ROPKE])
def test_rows_sorted_by_another_column(tmp_path, name):
    header, *lines = sample(name).splitlines(keepends=True)

    assert read(tmp_path, "".join([header, *reversed(lines)])).hash == clean(name).hash


def test_three_decimals_after_a_comma_are_decimals_if_they_fill_the_column(tmp_path):
    text = sample(ROPKE).replace("0.000", "7.125").replace(" 200", " 1000")

    assert read(tmp_path, decimal_comma(text)).hash == read(tmp_path, text).hash


@pytest.mark.parametrize(
    "matrix",
    ["[[0, 0.1], [2e3, 0]]", "[\n[\n0,\n0.1\n] ,\n[2000,0]\n]", "[[0, 0.1], // far\n[2000, 0,],]"],
)
def test_a_json_matrix_in_any_layout(tmp_path, matrix):
    rest = '"fleet": [{"count": 1, "capacity": 1, "shift": [0, 9]}], "requests": []'
    text = f'{{"distance": {matrix},\n"time": {matrix.replace("0.1", "7")},\n{rest}}}'
    instance, last_line = read(tmp_path, text), text.count("\n") + 1

    assert instance.distance.tolist() == [[0, 0.1], [2000, 0]]
    assert instance.time.tolist() == [[0, 7], [2000, 0]]
    with pytest.raises(InputError, match=f"line {last_line}: fleet"):
        read(tmp_path, text.replace("count", "cont"))


def test_a_name_keeps_its_letters(tmp_path):
    text = sample(SARTORI, "tiny", "São João, no. 2")

    for encoding in ("utf-8", "cp1252", "utf-16"):
        assert read(tmp_path, text.encode(encoding)).name == "São João, no. 2"
