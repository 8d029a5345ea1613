from firmwatt.pipelines.publish.headlines import HEADLINES, Headline, headlines
from firmwatt.schemas.tables import MEASURE_KINDS

STUDY = '[units]\nfile = "units.csv"\n[load]\nfiles = ["load.csv"]\n'
UNITS = "unit,kind,capacity_mw,mttf_hours,mttr_hours,storage_mwh\nG,thermal,100,90,10,\n"
BATTERY = "B,storage,50,,,5000\n"
HOURLY = "time,load_mw\n" + "".join(f"2021-01-01 {hour:02d}:00,40\n" for hour in range(24))
LOLE = "Loss of load expectation (LOLE)"


def test_near_certainty_is_not_shown_as_certainty():
    assert Headline("", "fraction", 0.9999999).text() == "over 99.99%"
    assert Headline("", "fraction", 0.912, 0.899, 0.923).text() == "91.2% (95% interval 89.9 to 92.3)"


def test_a_simulated_figure_shows_its_sampling_range():
    assert Headline("", "h", 4.18, standard_error=0.1).text() == "4.18 h (95% sampling range 3.98 to 4.38)"


def test_every_headline_is_a_declared_measure():
    assert HEADLINES.keys() <= MEASURE_KINDS.keys()


def test_lole_is_per_year_and_never_that_of_the_system_without_its_store(write_study, study_tables):
    def lole(units, load, more=""):
        tables = study_tables(write_study(STUDY + more, {"units.csv": units, "load.csv": load}))
        return [line for line in headlines(tables["measures"]) if line.label == LOLE]

    [bare] = lole(UNITS, HOURLY)
    assert (bare.text(), bare.note) == ("36.5 days/year", "Counts forced outages.")
    [stored] = lole(UNITS + BATTERY, HOURLY, "[simulation]\nsamples = 50\n")
    assert stored.value == 0
    assert lole(UNITS + BATTERY, "date,load_mw\n2021-01-01,40\n2021-01-02,40\n") == []
