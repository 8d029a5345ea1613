"""The state space of repairable machines that may share crews."""
