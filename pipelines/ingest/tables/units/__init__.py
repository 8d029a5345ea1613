"""The unit table: capacities, kinds, given rates and dates of service."""

from firmwatt.pipelines.ingest.tables.units.fuels import kind_named
from firmwatt.pipelines.ingest.tables.units.table import LAYOUTS, parse_units, unit_table

__all__ = ["LAYOUTS", "kind_named", "parse_units", "unit_table"]
