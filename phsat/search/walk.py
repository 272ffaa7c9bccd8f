"""Walking the cube tree on an executor. Results come in depth-first order, however many workers there are."""

from collections import deque
from collections.abc import Generator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import closing
from dataclasses import dataclass
from itertools import islice

from phsat.cubes.cube import Cube, root_cubes
from phsat.search.checkpoint import Checkpoint
from phsat.search.executors import Executor, open_executor
from phsat.search.nodes import Address, State, child_addresses
from phsat.search.request import Request
from phsat.search.run import Run
from phsat.search.task import Outcome, Solved, Task
from phsat.threads import TICK

LOOKAHEAD = 16  # Finished cubes that may wait for an earlier one, for each task in flight.


@dataclass(eq=False, slots=True)
class _Node:
    address: Address
    state: State
    running: bool = False


def _merged(first: Solved, second: Solved) -> Solved:
    return Solved(first.weight + second.weight, first.models + second.models, cubes=first.cubes + second.cubes)


class _Frontier:
    def __init__(self, request: Request, run: Run, checkpoint: Checkpoint, keep: bool) -> None:
        self._backend, self._run, self._checkpoint, self._keep = request.backend, run, checkpoint, keep
        self._tree = request.backend.name
        self._flying: dict[Future[Outcome], _Node] = {}
        self.nodes: deque[_Node] = deque()
        for address, state in checkpoint.frontier(self._tree):
            self._restore(address, state)
        if not self.nodes:
            self._insert(0, b"", root_cubes(request.problem.order))

    def _restore(self, address: Address, state: State) -> None:
        if isinstance(state, Cube):
            self._run.cubes_waiting += 1
        else:
            self._tally(state)
            self._run.cubes_resumed += 1
            last = self.nodes[-1].state if self.nodes else None
            if isinstance(last, Solved) and not last.matrices.size and not state.matrices.size:
                self.nodes[-1].state = _merged(last, state)  # Keeps memory flat after a long run.
                return
        self.nodes.append(_Node(address, state))

    def _tally(self, solved: Solved) -> None:
        self._run.cubes += 1
        self._run.models += solved.models

    def _insert(self, position: int, parent: Address, cubes: list[Cube]) -> None:
        nodes = list(map(_Node, child_addresses(parent, len(cubes)), cubes))
        self.nodes.rotate(-position)
        self.nodes.extendleft(reversed(nodes))
        self.nodes.rotate(position)
        self._run.cubes_waiting += len(nodes)
        self._checkpoint.record(self._tree, {parent: None} | {node.address: node.state for node in nodes})

    def _settle(self, node: _Node, result: Solved | list[Cube]) -> None:
        self._run.cubes_waiting -= 1
        if isinstance(result, Solved):
            node.state = result
            self._tally(result)
            self._checkpoint.record(self._tree, {node.address: result})
        else:
            position = self.nodes.index(node)
            del self.nodes[position]
            self._insert(position, node.address, result)

    def advance(self, executor: Executor) -> None:
        """Start the first cubes that wait, and take in what finishes within a moment."""
        width = executor.width
        for node in islice(self.nodes, LOOKAHEAD * width):
            if len(self._flying) >= width:
                break
            if not node.running and isinstance(node.state, Cube):
                node.running = True
                self._flying[executor.submit(Task(self._backend, node.state, self._keep))] = node
        for future in wait(self._flying, TICK, FIRST_COMPLETED).done:
            self._settle(self._flying.pop(future), future.result().result)


def walk(
    request: Request, run: Run, checkpoint: Checkpoint, keep: bool = False, lazy: bool = False
) -> Generator[Solved, None, None]:
    """Every finished cube. It ends normally only when the tree is exhausted."""
    frontier = _Frontier(request, run, checkpoint, keep)
    with closing(open_executor(request, run, lazy)) as executor:
        while frontier.nodes:
            run.stop.poll()
            checkpoint.save_if_due()
            if isinstance(head := frontier.nodes[0].state, Solved):
                frontier.nodes.popleft()
                yield head
            else:
                frontier.advance(executor)
