"""The sheets of xlsx, xls and ods workbooks, with what calamine does not tell of them."""
