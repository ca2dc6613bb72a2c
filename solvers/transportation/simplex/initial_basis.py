"""The starting basis: a greedy plan, completed to a strongly feasible tree.

Nodes and arcs are numbered as `shortlist.py` describes.
"""

from __future__ import annotations

import numpy as np

from solvers.core.values import Indices
from solvers.kernels.jit import hot_kernel
from solvers.transportation.simplex.pivoting import UNLIMITED, Arcs, BasisTree
from solvers.transportation.simplex.potentials import SHORTAGE_ARC


def initial_basis(arcs: Arcs, order: Indices, supply: Indices, demand: Indices) -> BasisTree:
    """Fill the arcs of `order` in turn, each as far as it goes. Full ones are reversed in place."""
    left = np.concatenate([supply, [0], demand, [0]])
    tree = _blank_tree(len(left))
    _fill_greedily(arcs, order, tree, left, len(supply))
    _thread(tree)
    return tree


def tree_of(parent: Indices, arc: Indices, room_up: Indices, room_down: Indices) -> BasisTree:
    """The tree with these entries for each node but the root."""
    tree = _blank_tree(len(parent) + 1)
    tree.parent[:-1], tree.arc[:-1], tree.room_up[:-1], tree.room_down[:-1] = parent, arc, room_up, room_down
    tree.parent[-1] = len(parent)
    _thread(tree)
    return tree


def _blank_tree(nodes: int) -> BasisTree:
    parent, arc, size, after, before, last = np.zeros((6, nodes), np.uint32)
    room_up, room_down, potential = np.zeros((3, nodes), np.int64)
    scratch = np.zeros((2, nodes), np.uint32), np.zeros(2 * nodes, np.uint32)
    return BasisTree(parent, arc, room_up, room_down, size, after, before, last, potential, *scratch)


@hot_kernel
def _fill_greedily(arcs: Arcs, order: Indices, tree: BasisTree, left: Indices, dummy: int) -> None:
    parent, arc_of, room_up, room_down = tree.parent, tree.arc, tree.room_up, tree.room_down
    root = len(left) - 1
    for node in range(root + 1):
        parent[node] = root
    # An end that a route uses up hangs from the other end, and takes no further route. So no cycle forms.
    for arc in order:
        source, sink, capacity = arcs.tail[arc], arcs.head[arc], arcs.capacity[arc]
        amount = min(left[source], left[sink], capacity)
        if amount == 0:
            continue
        left[source] -= amount
        left[sink] -= amount
        if left[sink] == 0:
            parent[sink], arc_of[sink], room_up[sink], room_down[sink] = source, arc, amount, capacity - amount
        elif amount == capacity:
            arcs.tail[arc], arcs.head[arc] = sink, source
        else:
            parent[source], arc_of[source], room_up[source], room_down[source] = sink, arc, capacity - amount, amount
    shortage = 0
    for node in range(root):
        if parent[node] == root:
            arc_of[node] = node + 1
            if node > dummy and left[node] > 0:
                parent[node], room_up[node] = dummy, left[node]
                shortage += left[node]
            else:
                room_up[node] = UNLIMITED - left[node]
            room_down[node] = UNLIMITED - room_up[node]
    if shortage > 0:
        arc_of[dummy], room_up[dummy], room_down[dummy] = SHORTAGE_ARC, shortage, UNLIMITED - shortage


@hot_kernel
def _thread(tree: BasisTree) -> None:
    """Derive the preorder and the subtrees' sizes from the parents."""
    root = len(tree.parent) - 1
    child, sibling = tree.paths[0], tree.paths[1]  # each node's unvisited children; the root marks their end
    for node in range(root + 1):
        child[node], tree.size[node] = root, 1
    for node in range(root):
        sibling[node], child[tree.parent[node]] = child[tree.parent[node]], node
    node = previous = root
    while True:
        if child[node] != root:
            visited = child[node]
            child[node] = sibling[visited]
            tree.after[previous], tree.before[visited] = visited, previous
            node = previous = visited
            continue
        tree.last[node] = previous
        if node == root:
            break
        tree.size[tree.parent[node]] += tree.size[node]
        node = tree.parent[node]
    tree.after[previous], tree.before[root] = root, previous
