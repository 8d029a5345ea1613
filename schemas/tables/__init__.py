"""Every table and measure. Each module here declares its own: a `Table` constant, and a `MEASURE_KINDS` tuple."""

import importlib
import pkgutil

from firmwatt.schemas.table import MeasureKind, Table

_SUBJECTS = [importlib.import_module(f"{__name__}.{module.name}") for module in pkgutil.iter_modules(__path__)]

TABLES: dict[str, Table] = {
    value.name: value for subject in _SUBJECTS for value in vars(subject).values() if isinstance(value, Table)
}
MEASURE_KINDS: dict[tuple[str, str], MeasureKind] = {
    (kind.model, kind.measure): kind for subject in _SUBJECTS for kind in getattr(subject, "MEASURE_KINDS", ())
}
