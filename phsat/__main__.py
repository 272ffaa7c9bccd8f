"""The entry point of the command `phsat`, and of `python -m phsat`."""

from phsat.core.startup import own_this_process


def start() -> None:
    """Import the command and run it."""
    own_this_process()  # Its settings also make the imports quicker, so it comes first.
    from phsat.cli.main import run

    run()


if __name__ == "__main__":
    start()
