"""Neighbours in classes: each vertex's array is cut into segments, one after another.

An entry moves by crossing the borders between, with one swap for each segment that is not empty.
Past the last border lie the entries of no class.
"""

from typing import NamedTuple

from batchdyn_kernels.arrays import Int32Array, int64
from batchdyn_kernels.graph.adjacency import Adjacency, unlink_pin
from batchdyn_kernels.runtime.jit import inline, step


class Segments(NamedTuple):
    stops: Int32Array  # by vertex and then by class: the index at which its segment ends
    classes: int


@inline
def count_up_to(segments: Segments, vertex: int, last_class: int) -> int:
    """The entries of that class and of all before it."""
    return int64(segments.stops[vertex * segments.classes + last_class])


@inline
def first_places(graph: Adjacency, segments: Segments, vertex: int) -> range:
    """Of the entries of class 0."""
    start = graph.headers[vertex].start
    return range(start, start + count_up_to(segments, vertex, int64(0)))


@step
def move(graph: Adjacency, segments: Segments, pin: int, to_class: int) -> None:
    vertex = int64(graph.ends[pin])
    start, row = graph.headers[vertex].start, vertex * segments.classes
    hole = first = int64(graph.indices[pin])
    neighbour = graph.ends[pin ^ 1]
    now = 0
    while now < segments.classes and segments.stops[row + now] <= hole:
        now += 1
    while now != to_class:
        if now < to_class:
            segments.stops[row + now] -= 1
            border = int64(segments.stops[row + now])
            now += 1
        else:
            now -= 1
            border = int64(segments.stops[row + now])
            segments.stops[row + now] += 1
        if border != hole:
            graph.arena[start + hole] = graph.arena[start + border]
            graph.indices[graph.arena[start + hole].pin] = hole
            hole = border
    if hole != first:
        entry = graph.arena[start + hole]
        entry.vertex, entry.pin, graph.indices[pin] = neighbour, pin, hole


@inline
def unlink_from_classes(graph: Adjacency, segments: Segments, edge: int) -> None:
    for pin in range(2 * edge, 2 * edge + 2):
        move(graph, segments, pin, segments.classes)
        unlink_pin(graph, int64(graph.ends[pin]), pin)
