"""The built-in providers. They are ordinary plugins, with the optional methods of `Provider`."""
