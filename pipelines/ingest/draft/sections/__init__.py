"""The keys of each input's section, judged from a table's headers and cells."""
