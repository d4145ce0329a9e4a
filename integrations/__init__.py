"""Adapters that make a host library use our provider. Importing one patches nothing."""
