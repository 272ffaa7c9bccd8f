"""PySAT's cardinality encodings, made safe against Ctrl-C.

On the main thread `CardEnc` installs its own SIGINT handler, which turns Ctrl-C into an error of its C extension. On
any other thread it leaves the signal alone. So phsat calls it only from here, on a helper thread.
"""

from phsat.runtime.threads import in_background
from phsat.stop import Stop


def clauses(relation: str, literals: list[int], bound: int, top: int, encoding: str, stop: Stop) -> list[list[int]]:
    """Return clauses that require "atmost" or "equals" `bound` true literals. Their new variables come after `top`."""
    from pysat.card import CardEnc, EncType

    encode = getattr(CardEnc, relation)
    kind = getattr(EncType, encoding)
    return in_background(lambda _: encode(literals, bound, top_id=top, encoding=kind).clauses, stop)
