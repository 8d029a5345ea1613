"""What a cell or a header says: numbers, dates, clock times, names and units of measure."""
