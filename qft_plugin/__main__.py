"""`python -m qft_plugin` is the `qft` command."""

from ._cli import main

if __name__ == "__main__":
    main()
