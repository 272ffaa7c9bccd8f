"""Searching a cube tree in parallel, and saving its progress in a checkpoint.

The tree is kept as a *frontier*: a sequence of pieces, each either finished or a subtree still to search. Workers
search subtrees for a few seconds at a time. The results come out in depth-first order, however many workers there are.
"""

from collections.abc import Generator
from concurrent.futures import Future
from dataclasses import replace
from functools import partial
from typing import Any

from phsat.core.context import Context
from phsat.core.outcome import Tally
from phsat.cubes.cube import Cube, root_cubes
from phsat.cubes.solved import Keep, Solved
from phsat.cubes.tree import Subtree, full_tree
from phsat.planning import keys
from phsat.planning.plan import Plan
from phsat.runtime.checkpoint import Checkpoint
from phsat.runtime.frontier import Frontier, Piece, results, tiles
from phsat.search.state import Search
from phsat.search.tree.engines import Explorer
from phsat.search.tree.saved import decode_piece, encode_piece, piece_key, upgraded


def open_checkpoint(plan: Plan, context: Context, command: str, **more: object) -> Checkpoint:
    """Open the request's checkpoint. If the request has none, return a checkpoint that stores nothing.

    An existing file must be for the same job and `command`. `more` has further values that must match.
    """
    identity = keys.identity(plan, command) | more
    return Checkpoint(plan.request.checkpoint, identity, partial(upgraded, stop=context.stop))


def _record(checkpoint: Checkpoint, tree: str, old: list[Piece], new: list[Piece]) -> None:
    """Replace the `old` pieces of a tree by the `new` ones in the checkpoint."""
    gone = dict.fromkeys(map(piece_key, old))
    checkpoint.record(tree, gone | {piece_key(piece): partial(encode_piece, piece) for piece in new})


def _frontier(search: Search, roots: list[Cube]) -> Frontier:
    """Return the finished and waiting pieces of the tree as the checkpoint has them, or else start from `roots`."""
    checkpoint = search.checkpoint
    tree = keys.tree_key(search.plan)
    record = partial(_record, checkpoint, tree)
    pieces = sorted(map(decode_piece, checkpoint.entries(tree)), key=lambda piece: piece.start)
    if not pieces:
        pieces = list(map(Piece.of, full_tree(roots)))
        record([], pieces)
    elif not tiles(pieces):
        raise checkpoint.damaged("its cubes do not cover the search")
    return Frontier(pieces, record if checkpoint.is_open else None)


def walk(search: Search, keep: Keep = Keep.NONE, roots: list[Cube] | None = None) -> Generator[Solved]:
    """Search a tree, and yield the totals of one run of consecutive cubes after another.

    `keep` says which matrices the totals include besides the weight. `roots` defaults to those of the tree of all
    matrices. The generator ends normally only when the entire tree has been searched.
    """
    frontier = _frontier(search, roots or root_cubes(search.request.problem.order))
    explorer = Explorer(
        search.request.backend, search.plan.thresholds.leaves, keep, search.plan.is_eager, bool(search.tally)
    )
    tally = search.tally or Tally()
    meter = search.meter
    before = meter.progress
    given = Solved(cubes=before.cubes, models=before.models)  # What has been yielded, in these two figures only.

    def finished() -> list[Solved]:
        return [piece.result for piece in frontier.pieces if piece.result]

    def report() -> None:
        done = [given, *finished()]
        left = [piece for piece in frontier.pieces if piece.part]
        meter.report(
            cubes=sum(each.cubes for each in done),
            models=sum(each.models for each in done),
            cubes_waiting=sum(piece.part.waiting for piece in left),
            share=max(0.0, 1 - sum(piece.width for piece in left)),
        )

    def submit(subtree: Subtree, seconds: float) -> Future[Any]:
        return search.workers.submit(explorer, subtree, seconds)

    report()
    meter.add(cubes_resumed=meter.progress.cubes - before.cubes)
    meter.report(share_resumed=meter.progress.share)
    try:
        with search.with_workers() as search:
            for solved in results(frontier, submit, search.workers, search.stop):
                if not solved:
                    report()
                    search.checkpoint.save_if_due()
                    continue
                given = Solved(cubes=given.cubes + solved.cubes, models=given.models + solved.models)
                tally.add(solved.stats)
                if solved.weight:
                    explorer = replace(explorer, eager=False)
                yield solved
    finally:
        for solved in finished():  # The work on these counts too, although they were never yielded.
            tally.add(solved.stats)
