"""An invented file in the shape of each shipped format of log, and the real files that there are."""

import pytest

from firmwatt.pipelines.study.formats import shipped_formats

DAYS = "start = 2023-01-01\nend = 2023-01-02\n"
OUT = "2023-01-01 06:00,2023-01-01 12:00"
HALF_HOURS = [f"{minute // 60:02}:{minute % 60:02}" for minute in range(0, 1440, 30)]

OUTAGES = {
    "entsoe-outages": "avail_qty,businesstype,docstatus,start,end,mrid,nominal_power,production_resource_name,"
    "revision\n"
    f"50,Unplanned outage,,{OUT},a,100,A,1\n0,Unplanned outage,Cancelled,{OUT},b,100,A,1\n",
    "entsoe-outages-bulk": "StartTS,EndTS,MRID,Status,Type,UnitName,InstalledCapacity,AvailableCapacity,Version\n"
    f"{OUT},a,Active,Forced,A,100,0,1\n{OUT},a,Active,Forced,A,100,50,2\n",
    "entsoe-outages-flat": "outage_id,unit_name,unit_eic,status,outage_start,outage_end,nominal_mw,available_mw\n"
    f"a,A,X,forced,{OUT},100,50\n",
    "entsoe-outages-xml": "start_DateAndOrTime.date,start_DateAndOrTime.time,end_DateAndOrTime.date,"
    "end_DateAndOrTime.time,production_RegisteredResource.name,production_RegisteredResource.pSRType."
    "powerSystemResources.nominalP,quantity\n2023-01-01,06:00:00Z,2023-01-01,12:00:00Z,A,100,50\n",
    "caiso": "OUTAGE MRID,RESOURCE ID,OUTAGE TYPE,CURTAILMENT START DATE TIME,CURTAILMENT END DATE TIME,CURTAILMENT MW,"
    f"RESOURCE PMAX MW\n1,A,FORCED,{OUT},25,100\n2,A,FORCED,{OUT},25,100\n",
    "ercot-outages": "STATION,UNIT NAME,SEASONAL MAX MW (HSL),AVAILABLE MW AFTER OUTAGE/DERATE,START,END\n"
    "ALD,G1,100,50,1/1/23 6:00 AM,1/1/23 12:00 PM\n,,,,1/1/23 6:00 AM,1/2/23 1:00 PM\n",
    "ercot-unplanned": "Resource Unit Code,Outage Type,Available MW Maximum,Available MW During Outage,"
    f"Actual Outage Start,Actual End Date\nA,Forced,100,50,{OUT}\n",
    "aemo-outages": "Trading Interval,Facility Code,Outage Type,Ex-Ante Outage (MW),Ex-Post Outage (MW)\n"
    + "".join(f"01-01-2023 {clock},A,Forced,50,\n" for clock in HALF_HOURS[12:24]),
    "gads": "Unit,Event Type,Start of Event,End of Event,Net Available Capacity\n"
    "A,D1,01/01/2023 06:00,01/01/2023 12:00,50\n",
}
METERS = {
    "aemo-scada": "C,NEMP.WORLD\nI,DISPATCH,UNIT_SCADA,1,SETTLEMENTDATE,DUID,SCADAVALUE\n"
    + "".join(f"D,DISPATCH,UNIT_SCADA,1,2023/01/01 {clock}:00,A,50\n" for clock in HALF_HOURS[1:]),
    "aemo-dispatch": "I,UNIT_SOLUTION,SETTLEMENTDATE,DUID,INTERVENTION,AGCSTATUS,INITIALMW,AVAILABILITY\n"
    + "".join(f"D,X,2023/01/01 {clock}:00,A,{row}\n" for clock in HALF_HOURS[1:] for row in ("0,1,50,90", "1,1,7,90")),
    "aemo-wem-scada": "Trading Date,Interval Number,Trading Interval,Facility Code,Energy Generated (MWh),"
    "EOI Quantity (MW)\n"
    + "".join(f"2022-12-31,{at},2023-01-01 {clock}:00,A,25,3\n" for at, clock in enumerate(HALF_HOURS)),
    "epa-campd-daily": "State,Facility Name,Facility ID,Date,Gross Load (MWh)\nZZ,A,9,1/1/23,2400\nZZ,A,9,1/2/23,\n",
    "epa-campd-hourly": "State,Facility Name,Facility ID,Unit ID,Date,Hour,Operating Time,Gross Load (MW)\n"
    + "".join(f"ZZ,Elm,9,1,2023-01-01,{hour},1,{'100' * (hour % 2)}\n" for hour in range(24)),
    "ieso": f"Delivery Date,Generator,Fuel Type,Measurement,{','.join(f'Hour {hour}' for hour in range(1, 25))}\n"
    + "".join(f"2023-01-01,A,WIND,{what}{f',{mw}' * 24}\n" for what, mw in (("Output", 50), ("Forecast", 7))),
    "nz-emi": f"POC_Code,Gen_Code,Trading_Date,{','.join(f'TP{at}' for at in range(1, 51))}\n"
    + "".join(f"{point},A,2023-01-01{f',{kwh}' * 48},,\n" for point, kwh in (("P1", 25_000), ("P2", 0))),
    "nrc": "ReportDt|Unit|Power\n1/1/2023|A|100\n1/2/2023|A|0\n",
}


def test_every_format_has_a_sample():
    assert {found.name for found in shipped_formats() if found.role == "logs"} == {*OUTAGES, *METERS}


@pytest.mark.parametrize("name", OUTAGES)
def test_half_a_unit_lost_for_six_hours(read_record, name):
    units = "unit,capacity_mw\nA,100\n" if name in ("aemo-outages", "gads") else None
    days = read_record(OUTAGES[name], f'{DAYS}format = "{name}"', units)["log_days"]
    assert days["equivalent_forced_derated_hours"].tolist() == [3, 0]


@pytest.mark.parametrize("name", METERS)
def test_a_unit_at_half_its_capacity(read_record, name):
    tables = read_record(METERS[name], f'format = "{name}"', "unit,capacity_mw\nA,100\nElm 1,100\n")
    assert tables["log_days"]["output_pct"].mean() == 50
    assert tables.found("unused_column").empty
    assert (tables["logged_units"]["kind"] == "wind").item() == (name == "ieso")


def test_ercots_reports_are_dated_by_their_titles(read_record):
    header = OUTAGES["ercot-unplanned"].partition("\n")[0]
    rows = {1: "A,Unavoidable Extension,100,0,2022-11-01 00:00,", 2: "A,Forced,100,0," + OUT.replace("-01 ", "-02 ")}
    reports = {
        f"{day}.csv": f'"Current as of: Jan {day}, 2023 11:59 PM"\n{header}\n{row}\n,,2,,,\n'
        for day, row in rows.items()
    }
    tables = read_record(reports, 'format = "ercot-unplanned"', None)
    assert tables.days("maintenance_outage_hours") == [24, 0]
    assert tables.days("forced_outage_hours") == [0, 6]


def test_ercots_outages_in_the_freeze(read_record, shared):
    """The hours are those of a separate count, minute by minute, which takes 23:59 as written."""
    log = (shared / "data/outages/ercot-february-2021.csv").read_text()
    days = read_record(log, 'format = "ercot-outages"\nstart = 2021-02-14\nend = 2021-02-19', None)["log_days"]
    assert days["forced_outage_hours"].sum() == pytest.approx(12_359.9, abs=0.5)
