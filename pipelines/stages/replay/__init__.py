"""The replay stage: what the fleet really had, beside what the model says."""
