"""Tables that many stages add to, and the record of what ran."""

from firmwatt.schemas.table import Column, Table
from firmwatt.schemas.tables.common import FILE, LEVEL, LINE, LOWER, NAME, NOTE, UNIT, UPPER
from firmwatt.schemas.vocabulary import ROLES

FINDINGS = Table(
    "findings",
    "Everything that was set aside, assumed or found suspect.",
    (
        Column(
            "severity",
            "text",
            "`error`: a row was set aside. `warning`: a result may mislead. `info`: good to know.",
            allowed=("error", "warning", "info"),
        ),
        Column("code", "text", "The kind of finding, for filtering."),
        FILE.or_null("where no one file is concerned"),
        LINE.or_null("where no one line is concerned"),
        UNIT.or_null("where no one unit is concerned"),
        Column("message", "text", "What was found, and what to do about it."),
    ),
)

MEASURES = Table(
    "measures",
    "Every single-number result.",
    (
        LEVEL,
        NAME,
        Column("model", "text", "The model that gave it."),
        Column("measure", "text", "What was measured."),
        Column("value", "float", "The result, in the measure's own unit."),
        LOWER,
        UPPER,
        Column("standard_error", "float", "Monte Carlo error.", minimum=0).or_null("unless the value is simulated"),
        NOTE,
    ),
    key=("level", "name", "model", "measure"),
)

FILES = Table(
    "files",
    "How each input file was read.",
    (
        Column("role", "text", "What the file holds.", allowed=ROLES),
        FILE,
        Column("rows_read", "int", "Data rows in the file.", minimum=0),
        Column("rows_set_aside", "int", "Rows set aside as bad; each is in `findings`.", minimum=0),
        Column("read_as", "text", "Format, encoding, header, columns, date order and units, in words."),
    ),
)

STAGES = Table(
    "stages",
    "Each stage in order, and why it did not run if it didn't.",
    (
        Column("stage", "text", "The stage."),
        Column("ran", "bool", "Whether it ran."),
        Column("lacks", "text", "What it would need.").or_null("where it ran"),
    ),
    key=("stage",),
)
