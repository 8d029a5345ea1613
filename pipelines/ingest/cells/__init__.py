"""From a file's bytes to the cells under its header, whether it is text, a workbook or parquet."""
