"""The stages that describe the record as it stands, with no model."""
