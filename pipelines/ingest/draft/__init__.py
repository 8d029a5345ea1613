"""`init`: a look at files that no study describes yet, and the study that reads them."""
