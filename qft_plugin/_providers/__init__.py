"""The built-in providers: ordinary plugins, found by entry point."""
