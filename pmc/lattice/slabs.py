"""Which time slices each rank holds."""


def slab_slices(period: int, ranks: int, rank: int) -> range:
    """Slabs differ by at most one slice."""
    return range(period * rank // ranks, period * (rank + 1) // ranks)


def thickest_slab(period: int, ranks: int) -> int:
    return -(-period // ranks)
