"""The rates stage: what each unit brings to the capacity models."""
