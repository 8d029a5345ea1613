import pytest


def test_hours_of_maintenance_are_no_hours_of_service(write_study, study_tables):
    events = "time,unit,status\n2021-01-01 00:00,A,in_service\n2021-01-02 06:00,A,maintenance\n"
    events += "2021-01-02 18:00,A,forced\n2021-01-03 06:00,A,in_service\n"
    study = write_study('[logs]\nfiles = ["e.csv"]\nlayout = "events"\n', {"e.csv": events})
    rates = study_tables(study, only="rates")["unit_rates"].iloc[0]
    assert rates["service_hours"] == 48
    assert rates["forced_outage_rate"] == pytest.approx(12 / 60)
