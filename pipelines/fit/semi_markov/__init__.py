"""Transitions and holding times, fitted to spells."""
