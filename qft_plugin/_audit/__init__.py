"""Findings about the keys and groups that a user already has."""
