"""Plants' logs: time stamps, blanks and gaps."""

import pytest

from fem_caster import Case, CaseError
from fem_caster.case import units
from fem_caster.case.curves import read_log
from tests.support import billet


def speed_log(folder, text, **keys):
    (folder / "log.csv").write_text(text)
    return read_log({"file": "log.csv", **keys}, units.SPEED, folder)


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("2024-02-29 23:59:30", "2024-03-01 00:01:00"),
        ("2024-03-31T01:59:30+01:00", "2024-03-31T03:01:00+02:00"),
        ("2024-03-01T10:00:00.250Z", "2024-03-01T10:01:30.250Z"),
        ("2024/03/01 10:00", "2024/03/01 10:01:30"),
        ("01.03.2024 10:00:00", "01.03.2024 10:01:30"),
        ("1. 3. 2024 9:59:00", "1. 3. 2024 10:00:30"),
        ("12/03/2024 23:59:30", "13/03/2024 00:01:00"),
        ("3/13/24 11:59:30 AM", "3/13/24 12:01:00 PM"),
        ("01-Mar-2024 10:00:00", "01-Mar-2024 10:01:30"),
        ("Mar 1, 2024 10:00:00", "Mar 1, 2024 10:01:30"),
        ("23:59:30", "00:01:00"),
    ],
)
def test_usual_spellings_of_ninety_seconds(tmp_path, first, second):
    log = speed_log(tmp_path, f"stamp;speed [m/min]\n{first};2,4\n{second};1,2\n")
    assert log.x == pytest.approx([0, 90])
    assert log.y == pytest.approx([0.04, 0.02])


def test_date_and_time_in_two_columns(tmp_path):
    text = "date;time;v [m/s]\n01.03.2024;10:00:00;0,5\n02.03.2024;10:00:10;0,25\n"
    log = speed_log(tmp_path, text)
    assert (list(log.x), list(log.y)) == ([0, 86410], [0.5, 0.25])


def test_an_ambiguous_date_is_refused_until_its_order_is_given(tmp_path):
    text = "t,v [m/s]\n02/03/2023 10:00,1\n03/03/2023 10:00,2\n"
    with pytest.raises(ValueError, match=r"log\.csv.*day or the month first"):
        speed_log(tmp_path, text)
    assert speed_log(tmp_path, text, dates="day_first").x[1] == 86400
    assert speed_log(tmp_path, text, dates="month_first").x[1] == 28 * 86400


@pytest.mark.parametrize(
    ("last", "message"),
    [
        ("2024-02-30 10:00", "row 4: there is no such time"),
        ("soon", "row 4: 'soon' is no time stamp"),
        ("2024-02-01 10:01", "row 4 is out of order"),
        ("2024-02-01 10:09Z", "row 4.*spelt unlike"),
    ],
)
def test_bad_stamps_name_their_row(tmp_path, last, message):
    with pytest.raises(ValueError, match=message):
        speed_log(tmp_path, f"t,v [m/s]\n2024-02-01 10:00,1\n2024-02-01 10:05,1\n{last},1\n")


def test_blanks_gaps_and_a_short_log_are_told(tmp_path):
    text = "time [s],v [m/s]\n0,1\n1,1\n2,NaN\n3,1\n4,\n5,1\n6,1\n7,1\n60,2\n"
    gap, blanks, short = speed_log(tmp_path, text).faults(end=100)
    assert "a gap from 7 to 60 s" in gap
    assert "no reading in 2 of its rows" in blanks
    assert "covers 0 to 60 s" in short


def test_two_logs_must_share_a_start(tmp_path):
    (tmp_path / "a.csv").write_text("t,v [m/min]\n10:00:00,2\n10:02:00,3\n")
    (tmp_path / "b.csv").write_text("t,T [degC]\n09:59:00,1540\n10:01:00,1560\n")
    case = Case(billet({"time.end": "1 min"}).to_dict(), folder=tmp_path)
    logs = {"strand.speed": {"file": "a.csv"}, "strand.pouring_temperature": {"file": "b.csv"}}
    with pytest.raises(CaseError, match='Add start = "10:00:00"'):
        case.with_values(logs)
    shifted = read_log({"file": "b.csv", "start": "10:00:00"}, units.TEMPERATURE, tmp_path)
    assert shifted(0.0) == pytest.approx(1550 + 273.15)
