"""A priority queue for kernels: a binary heap in the rows of an array, each a key and an item."""

from irg_planner.jit.arrays import Floats, unsigned
from irg_planner.jit.decorators import inline


@inline
def push(queue: Floats, size: int, key: float, item: int) -> int:
    """Returns the new size, for which there must be room."""
    place = size
    while place > 0 and queue[unsigned((place - 1) >> 1), 0] > key:
        row, parent = unsigned(place), unsigned((place - 1) >> 1)
        queue[row, 0], queue[row, 1], place = queue[parent, 0], queue[parent, 1], (place - 1) >> 1
    queue[unsigned(place), 0], queue[unsigned(place), 1] = key, item
    return size + 1


@inline
def pop(queue: Floats, size: int) -> tuple[float, int, int]:
    """The least key, its item, and the new size."""
    least, item, size = queue[0, 0], int(queue[0, 1]), size - 1
    key, moved, place = queue[size, 0], queue[size, 1], 0
    while 2 * place + 1 < size:
        child = 2 * place + 1
        child += queue[unsigned(child + 1), 0] < queue[unsigned(child), 0]
        if queue[unsigned(child), 0] >= key:
            break
        row, source = unsigned(place), unsigned(child)
        queue[row, 0], queue[row, 1], place = queue[source, 0], queue[source, 1], child
    queue[unsigned(place), 0], queue[unsigned(place), 1] = key, moved
    return least, item, size
