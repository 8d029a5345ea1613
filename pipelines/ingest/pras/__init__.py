"""From a system file of PRAS, the adequacy simulator, to a study with plain tables."""

from firmwatt.pipelines.ingest.pras.convert import convert_pras

__all__ = ["convert_pras"]
