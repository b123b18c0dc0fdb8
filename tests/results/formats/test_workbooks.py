import sys

import pytest

from ioh_env import load
from ioh_env.results.formats import containers

openpyxl = pytest.importorskip("openpyxl", reason="needs the xlsx extra")

TABLE = [["run", "evaluations", "value"], [1, 1, 0.125], [1, 1200, 1.234]]


def workbook(**sheets):
    book = openpyxl.Workbook()  # its first sheet stays empty
    for title, table in sheets.items():
        sheet = book.create_sheet(title)
        for row in table:
            sheet.append(row)
    return book


def test_a_workbook_loads_like_a_csv(rows, tmp_path):
    workbook(data=[["My results"], [], *TABLE]).save(tmp_path / "rls.xlsx")
    results = load(tmp_path)
    assert rows(results) == [[0, 1, 0.125, 0.125], [0, 1200, 1.234, 1.234]]
    assert results.runs["agent"].tolist() == ["rls"]


def test_each_sheet_is_loaded_or_named(tmp_path):
    book = workbook(ea=TABLE, rls=TABLE, notes=[["Ask me"]], old=TABLE)
    book["old"].sheet_state = "hidden"
    book.save(tmp_path / "all.xlsx")
    with pytest.warns(UserWarning, match="(?s)'notes'.*header.*'old'.*hidden.*sheet is taken as"):
        assert load(tmp_path).runs["agent"].tolist() == ["ea", "rls"]


def test_a_workbook_beside_its_csv_counts_once(tmp_path):
    workbook(data=TABLE).save(tmp_path / "ea.xlsx")
    (tmp_path / "ea.csv").write_text("evaluations,value\n1,2\n")
    with pytest.warns(UserWarning, match=r"ea\.xlsx: taken for a copy"):
        assert len(load(tmp_path).runs) == 1


def test_a_stray_far_cell_does_not_fill_the_sheet(tmp_path):
    book = workbook(data=TABLE)
    book["data"]["XFD100000"] = " "
    book.save(tmp_path / "ea.xlsx")
    assert len(load(tmp_path).trace) == 2


def test_a_workbook_past_the_limit_is_not_opened(tmp_path, monkeypatch):
    workbook(data=TABLE).save(tmp_path / "ea.xlsx")
    monkeypatch.setattr(containers, "UNPACK_LIMIT", 1000)
    monkeypatch.delattr(openpyxl, "load_workbook")
    with pytest.raises(ValueError, match=r"ea\.xlsx: it unpacks to more than the limit"):
        load(tmp_path)


def test_without_the_extra(tmp_path, monkeypatch):
    workbook(data=TABLE).save(tmp_path / "ea.xlsx")
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    with pytest.raises(ValueError, match=r'ea\.xlsx: .*pip install "\.\[xlsx\]"'):
        load(tmp_path)
