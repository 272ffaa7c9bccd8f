"""The entry point of the command `phsat`, and of `python -m phsat`."""

import gc


def start() -> None:
    """Import the command and run it."""
    gc.disable()  # Imports make many objects and no garbage. `run` turns the collector on again.
    from phsat.cli.main import run

    run()


if __name__ == "__main__":
    start()
