"""The inflow record, in any of its layouts and units of measure."""

from firmwatt.pipelines.ingest.tables.river.flow_units import units_named
from firmwatt.pipelines.ingest.tables.river.inflow import LAYOUTS, inflow_tables, parse_inflow

__all__ = ["LAYOUTS", "inflow_tables", "parse_inflow", "units_named"]
