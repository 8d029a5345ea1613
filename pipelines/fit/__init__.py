"""Estimates from the record, as arrays. A fit returns a model, so `fit` imports `models` and never the reverse."""
