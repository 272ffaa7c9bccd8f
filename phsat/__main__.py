"""Makes `python -m phsat` run the command."""

from phsat.cli.main import run

if __name__ == "__main__":
    run()
