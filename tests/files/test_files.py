"""Files as people save them, and outputs that are safe."""

import datetime
import json
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

import roughvol as rv
from roughvol.files.atomic import replacing
from roughvol.files.csv_output import to_csv
from roughvol.files.source import MAX_BYTES
from roughvol.support.messages import naming_flags

CLEAN = "strike,expiry,kind,note\n1250.5,2027-04-03,call,é\n90,2027-04-30,put,b\n"
CHAIN = ",Expiry,Texp,Strike,Bid,Ask,Fwd,CallMid\n0,20270403,0.25,100,{},{},101,4\n"


@pytest.fixture(autouse=True)
def command_wording():
    """Messages name the command's flags here."""
    with naming_flags():
        yield


@pytest.fixture
def write(tmp_path):
    def write(content):
        path = tmp_path / "table.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write


def read(path, **options):
    return to_csv(rv.read_options(path, date="2027-01-06", **options))


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")),
        CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace(",", ";").replace("1250.5", "1.250,5"),
        CLEAN.replace("1250.5", '"$1,250.50"'),
        CLEAN.replace(",", "\t").replace("\n", "\r"),
        CLEAN.replace("strike,expiry,kind", " Strike Price , EXPIRATION,Call/Put"),
        f"```csv\n{CLEAN}```\n",
        CLEAN.replace("call", "C").replace("put", " p "),
        "Options, by strike\n\n" + CLEAN.replace("\n", "\r\n,,,\r\n"),
        CLEAN.replace("2027-04-03", "03/04/2027").replace("2027-04-30", "30/04/2027"),
        CLEAN.replace("2027-04-03", "4/3/2027").replace("2027-04-30", "4/30/2027"),
        CLEAN.replace("2027-04-03", "3-Apr-27").replace("2027-04-30", '"April 30th, 2027"'),
        CLEAN.replace("2027-04-03", "20270403").replace("2027-04-30", "2027-04-30T16:00:00Z"),
        CLEAN.replace("2027-04-03", "46480").replace("2027-04-30", "30.04.2027"),
    ],
)
def test_other_spellings_read_like_the_clean_file(write, content):
    assert read(write(content)) == read(write(CLEAN))


def test_values_and_row_numbers(write):
    options = rv.read_options(write(CLEAN), date=datetime.date(2027, 1, 6))
    assert options["strike"].to_dict() == {2: 1250.5, 3: 90}
    assert options["maturity"].tolist() == [87 / 365, 114 / 365]


def test_a_code_page_is_read_with_a_warning(write):
    with pytest.warns(UserWarning, match="row 2.*--encoding"):
        assert read(write(CLEAN.encode("cp1252"))) == read(write(CLEAN))


def test_rows_of_units_and_totals_are_skipped_with_a_warning(write):
    untidy = CLEAN.replace("note\n", "note\nUSD,date,-,-\n") + "Total,,,\n"
    with pytest.warns(UserWarning, match="row [25]: skipped"):
        assert read(write(untidy)) == read(write(CLEAN))


def test_workbook(write, tmp_path):
    book = openpyxl.Workbook()
    for row in (
        ["My options"],
        ["Strike", "Expiry", "Kind", "note"],
        [1250.5, datetime.datetime(2027, 4, 3), "C", "é"],
        [90, "2027-04-30", "P", "b"],
    ):
        book.active.append(row)
    book.copy_worksheet(book.active)
    book.save(tmp_path / "options.xlsx")
    with pytest.raises(ValueError, match="--sheet"):
        read(tmp_path / "options.xlsx")
    assert read(tmp_path / "options.xlsx", sheet="Sheet") == read(write(CLEAN))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("strike,expiry\n1,03/04/2027", "row 2.*ambiguous.*--date-order dmy"),
        ("strike;maturity\n1,250;1", "row 2.*ambiguous.*--decimal comma"),
        ("strike,expiry\n1,13/04/2027\n1,04/13/2027", "row 3.*another style"),
        ("strike,maturity\n1,1\n\nabc,1", "row 4: strike must be a number"),
        ("strike,maturity\n,1", "row 2: strike must be a positive"),
        ("strike,maturity\n1,20270403", "row 2.*named expiry"),
        ("strike,maturity\n1,0,5", "row 2: 3 cells"),
        ("strike,maturity,kind\n1,1,x", "row 2: kind"),
        ("strike,Strike,maturity\n1,1,1", "both name"),
        ("strike,maturity\nUSD,days\n1,30", "row 2.*in years"),
        ("strike,days\n1,1", "no column maturity or expiry"),
        ("strike,expiry\n1,9999-12-31", "row 2.*at most 100 years"),
        ("strike,maturity\n1,365", "row 2.*--maturity-unit days"),
        ('strike,maturity,note\n1,1,"a\n2,1,b\n3,1,c', "row 2.*not closed"),
        ('strike,maturity,note\n1,1,"a\n2,1,b"\n3,1,c', "row 2.*not closed"),
        ("id,strike,maturity,qty\nA,90,1,2\n100,0.25,5", "row 3: 3 cells"),
        ("id,strike,maturity,qty\n1,90,1,2\n100,0.25,5", "row 3: 3 cells"),
        ("id,strike,maturity,qty\n100,0.25,5", "row 2: 3 cells"),
        ("strike,maturity\n", "no rows"),
        ("", "empty"),
        (b"PK\x03\x04broken", "not a readable .xlsx"),
    ],
)
@pytest.mark.filterwarnings("ignore:.*--date is not used")
def test_errors_name_the_row_and_the_cause(write, content, message):
    with pytest.raises(ValueError, match=message):
        read(write(content))


def test_flags_settle_ambiguity(write):
    path = write("strike;expiry\n1,250;03/04/2027")
    assert "1.25,2027-03-04" in read(path, decimal="comma", date_order="mdy")
    assert "1250,2027-04-03" in read(path, decimal="point", date_order="dmy")


@pytest.mark.filterwarnings("ignore:.*is read as the kind")
@pytest.mark.parametrize("header", ["P/C", "Put or Call", "Art"])
def test_kinds_under_any_header(write, header):
    assert read(write(CLEAN.replace("kind", header))) == read(write(CLEAN))


def test_kinds_in_symbols_or_in_doubt(write):
    options = rv.read_options(write("symbol\nAAA270416P00090500"), date="2027-03-01")
    assert options[["strike", "maturity", "kind"]].values.tolist() == [[90.5, 46 / 365, "put"]]
    with pytest.warns(UserWarning, match="all rows are calls.*put_bid"):
        rv.read_options(write("strike,maturity,put_bid\n90,1,2"))


def test_python_spells_kinds_as_files_do():
    spelt = rv.black_price(100, 90, 1, 0.2, ["C", "Put", " p ", "CALLS"])
    assert (
        spelt.tolist() == rv.black_price(100, 90, 1, 0.2, ["call", "put", "put", "call"]).tolist()
    )


def test_comments_short_rows_and_cells_of_several_lines(write):
    header = "id,strike,maturity,note\n"
    with pytest.warns(UserWarning, match="row 2: skipped, as a comment"):
        assert rv.read_options(write(header + "#A,1,1,x\nB,2,1,y"))["id"].tolist() == ["B"]
    assert rv.read_options(write(header + "#1,1,1,x\n#2,2,1,y"))["id"].tolist() == ["#1", "#2"]
    with pytest.warns(UserWarning, match="row 4: too short"):
        options = rv.read_options(write(header + 'A,1,1,"x, y\nz"\nB,2,1'))
    assert options["note"].tolist() == ["x, y\nz", ""]


def test_units_columns_and_times(write):
    path = write("K,Due,maturity\n1,73,x")
    options = rv.read_options(path, columns={"maturity": "Due"}, maturity_unit="days")
    assert to_csv(options) == "strike,maturity,input_maturity\n1,0.2,x\n"
    with pytest.warns(UserWarning, match="may be days"):
        rv.read_options(path, columns={"maturity": "Due"})
    path = write("strike,expiry\n1,2027-03-01 16:00")
    assert rv.read_options(path, date="2027-03-01 10:00")["maturity"].tolist() == [0.25 / 365]
    path = write("strike,expiry\n1,27-Apr-30")
    assert "2030-04-27" in read(path)
    assert "2027-04-30" in read(path, date_order="ymd")


def test_traps_of_workbooks(tmp_path):
    path, book = tmp_path / "book.xlsx", openpyxl.Workbook()
    book.epoch = datetime.datetime(1904, 1, 1)
    serial = (datetime.datetime(2027, 3, 15) - book.epoch).days
    book.active.append(["strike", "expiry", "forward", "bid_vol", "ask_vol"])
    book.active.append([100, serial, 100, 0.2, 21])
    book.active["D2"].number_format = "0.0%"
    book.save(path)
    quotes = rv.read_chain(path, date="2027-01-01", vol_unit="percent")
    assert quotes[["maturity", "bid_vol", "ask_vol"]].values.tolist() == [[0.2, 0.2, 0.21]]

    book.active.append(["=A2+5", "=B2", "=C2", "=D2", "=E2"])
    book.save(path)
    with pytest.raises(ValueError, match="row 3.*no stored value"):
        rv.read_chain(path, date="2027-01-01")

    data = path.read_bytes()
    start = data.index(b"sheet1.xml") + 10
    path.write_bytes(data[:start] + b"\xff" * 40 + data[start + 40 :])
    with pytest.raises(ValueError, match="not a readable .xlsx"):
        rv.read_chain(path)


@pytest.mark.skipif(not Path("/dev/fd").is_dir(), reason="needs /dev/fd")
def test_output_to_an_open_descriptor_appends(write):
    path = write("old\n")
    with open(path, "a") as log, replacing(f"/dev/fd/{log.fileno()}") as scratch:
        scratch.write_text("new\n")
    assert path.read_text() == "old\nnew\n"


def test_volatilities_in_percent(write):
    with pytest.raises(ValueError, match="row 2.*--vol-unit percent"):
        rv.read_chain(write(CHAIN.format(20, 21)))
    expected = rv.read_chain(write(CHAIN.format(0.2, 0.21)))
    assert rv.read_chain(write(CHAIN.format(20, 21)), vol_unit="percent").equals(expected)
    assert rv.read_chain(write(CHAIN.format("20%", "21 %"))).equals(expected)


def test_a_large_file_is_refused(tmp_path):
    with open(tmp_path / "large.csv", "wb") as file:
        file.truncate(MAX_BYTES + 1)
    with pytest.raises(ValueError, match="limit of 50 MB"):
        rv.read_chain(tmp_path / "large.csv")


def test_text_cannot_become_a_formula():
    frame = pd.DataFrame({"=h": ["=1+1", "@a", "-a", "+a", "a;=1", "-1.5", -2.5]})
    assert to_csv(frame).split() == ["'=h", "'=1+1", "'@a", "'-a", "'+a", "a;'=1", "-1.5", "-2.5"]


def test_a_failed_write_keeps_the_old_file(write, tmp_path):
    path = write("old")

    def fail():
        with replacing(path) as scratch:
            scratch.write_text("new")
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        fail()
    assert path.read_text() == "old"
    assert list(tmp_path.iterdir()) == [path]


def test_model_files(tmp_path):
    path, model = tmp_path / "model.json", rv.Model(0.04, 1.9, -0.9, 0.07, rate=0.01)
    rv.save_model(model, path)
    assert rv.load_model(path) == model
    document = json.loads(path.read_text())
    for change, message in (({"version": 99}, "version 99"), ({"rho": "x"}, "rho must be")):
        path.write_text(json.dumps(document | change))
        with pytest.raises(ValueError, match=message):
            rv.load_model(path)
    with pytest.raises(ValueError, match="cannot be saved"):
        rv.save_model(rv.Model(np.exp, 1.9, -0.9, 0.07), path)
