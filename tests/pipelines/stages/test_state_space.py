import pytest

from firmwatt import InputError

HEADER = "unit,plant,count,capacity_mw,failure_rate_per_hour,repair_rate_per_hour\n"
UNLIKE = HEADER + "A,North,1,100,0.01,0.1\nB,North,1,60,0.02,0.2\nC,South,1,40,0.05,0.25\n"


@pytest.fixture
def run(write_study, study_tables):
    def run(units, keys=""):
        folder = write_study(f'[units]\nfile = "units.csv"\n[state_space]\n{keys}', {"units.csv": units})
        return study_tables(folder, only="state_space")

    return run


def test_three_unlike_machines_with_one_crew(run):
    tables = run(UNLIKE, "crews = 1\nhorizon_hours = 2000")
    fleet = tables["machines_up"].query("level == 'fleet'")
    assert fleet["probability"].tolist() == pytest.approx([0.0136847758, 0.0722087578, 0.247703747, 0.666402719])
    assert fleet["mean_duration_hours"].iloc[[0, 3]].tolist() == pytest.approx([1 / 0.1, 1 / 0.08])
    output_mw = tables["measures"].query("measure == 'expected_output_mw'").set_index("name")["value"]
    assert output_mw["all"] == pytest.approx(174.990132907) == output_mw["North"] + output_mw["South"]
    assert tables["availability_over_time"]["expected_output_mw"].iloc[[0, -1]].tolist() == pytest.approx(
        [200, 174.990132907]
    )
    rates = tables["intensity_matrix"].set_index(["from_code", "to_code"])["rate_per_hour"]
    assert rates["001"].to_dict() == pytest.approx({"101": 0.1, "001": -0.15, "000": 0.05})
    assert len(tables["machine_states"]) == 8


def test_a_large_fleet_says_what_is_not_listed(run):
    tables = run(HEADER + "".join(f"{plant},{plant},100,1,0.01,0.1\n" for plant in "ABCD"), "crews = 2")
    assert len(tables["machines_up"]) == 401
    assert {"states_not_listed", "plants_not_solved"} <= set(tables["findings"]["code"])


def test_too_many_unlike_machines_name_the_key(run):
    with pytest.raises(InputError, match=r"\[state_space\] crews = 2.*Leave out crews"):
        run(HEADER + "".join(f"M{number},P,1,1,{number / 1000},0.1\n" for number in range(1, 24)), "crews = 2")


def test_what_two_states_and_an_outage_rate_leave_out_is_said(run):
    tables = run("unit,capacity_mw,forced_outage_rate,derated_mw,derated_rate\nA,100,0.1,50,0.2\n")
    assert tables["machines_up"]["probability"].tolist() == pytest.approx([0.1, 0.9])
    assert tables["machines_up"]["frequency_per_year"].isna().all()
    assert {"no_transition_rates", "deratings_left_out"} <= set(tables["findings"]["code"])
