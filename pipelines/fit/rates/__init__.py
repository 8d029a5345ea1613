"""Each unit's outage, failure and repair rates, and the draws that say how sure they are."""
