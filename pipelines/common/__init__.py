"""Small things that every layer uses: findings, phrases for messages, and helpers for arrays and tables."""
