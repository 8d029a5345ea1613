"""From the cells of a set of files to typed rows, with an account of each row that is set aside."""
