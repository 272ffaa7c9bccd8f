import random
from dataclasses import dataclass
from fractions import Fraction

import pytest

from phsat.runtime.frontier import Frontier, Piece, tiles

ITEMS = 300


@dataclass
class Numbers:
    left: range

    @property
    def span(self):
        return Fraction(self.left.start, ITEMS), Fraction(self.left.stop, ITEMS)

    def divided(self):
        half = len(self.left) // 2
        return (Numbers(self.left[:half]), Numbers(self.left[half:])) if half else None


class Done(list):
    bulk = 0

    def __add__(self, later):
        return Done([*self, *later])


@pytest.mark.parametrize("width", [1, 3, 50])
def test_each_item_comes_once_and_in_order_and_every_saved_state_is_whole(width):
    chance, saved = random.Random(width), [Piece.of(Numbers(range(ITEMS)))]

    def record(old, new):
        saved[:] = sorted([piece for piece in saved if piece not in old] + new, key=lambda piece: piece.start)
        assert tiles(saved)

    frontier, flying, given = Frontier(saved.copy(), record), [], []
    while frontier.pieces:
        if flying := flying + frontier.assign(width, len(flying), 1)[0]:
            piece, steps = flying.pop(chance.randrange(len(flying))), chance.randrange(5)
            done, rest = piece.part.left[:steps], piece.part.left[steps:]
            frontier.settle(piece, Done(done), Numbers(rest) if rest else None)
        while result := frontier.take():
            given += result
    assert given == list(range(ITEMS)) == saved[0].result and len(saved) == 1
