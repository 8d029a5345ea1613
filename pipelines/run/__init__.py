"""A refresh from end to end, and what is done with its result: the summary, alerts and audits."""
