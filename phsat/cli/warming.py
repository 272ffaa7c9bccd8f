"""The command `warm-up`."""

import json

import click

import phsat
from phsat.cli import options
from phsat.cli.reports import summarise
from phsat.cli.running import outcome_of
from phsat.core.wording import amount


@click.command("warm-up")
@options.together(options.timeout, options.as_json, options.quiet)
def warm_up_command(timeout: float | None, as_json: bool, quiet: bool) -> int:
    """Compile all kernels now, so that no later job has to, and print where they are kept."""
    outcome = outcome_of(phsat.warm_up, timeout=timeout, quiet=quiet)
    ready = outcome.progress.done
    compiled = ready - outcome.progress.done_resumed
    if as_json:
        fields = {
            "cache": str(outcome.result) if outcome.result else None,
            "kernels": outcome.progress.total,
            "compiled": compiled,
            "complete": outcome.result is not None,
            "reason": outcome.reason,
            "seconds": round(outcome.seconds, 3),
            "version": phsat.__version__,
        }
        click.echo(json.dumps(fields))
    elif outcome.result:
        click.echo(outcome.result)
    return summarise(outcome, f"{amount(compiled, 'kernel')} compiled, and {ready} ready in the cache.", quiet)


COMMANDS = (warm_up_command,)
