from collections import Counter

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import batchdyn as bd
from batchdyn import primitives
from batchdyn_kernels.primitives import hash_table

SIZES = [0, 1, 5, 4095, 4096, 70_001]
INT64 = np.iinfo(np.int64)
KEYS = {
    "few": lambda rng, n: rng.integers(-3, 3, n),
    "distinct": lambda rng, n: rng.integers(INT64.min, INT64.max, n),
    "equal": lambda rng, n: np.full(n, INT64.min),
    "heavy and light": lambda rng, n: rng.zipf(1.3, n),
    "multiples of 2**32": lambda rng, n: rng.integers(0, n + 1, n) << 32,
}


@pytest.fixture(params=SIZES)
def size(request):
    return request.param


@pytest.fixture
def rng(size):
    return np.random.default_rng(size)


@pytest.fixture(params=KEYS)
def keys(request, rng, size):
    return KEYS[request.param](rng, size)


def test_prefix_sum(rng, size):
    values = rng.integers(-100, 100, size)
    assert_array_equal(primitives.prefix_sum(values), np.cumsum(values))
    assert_array_equal(primitives.prefix_sum(values, exclusive=True), np.cumsum(values) - values)
    assert_array_equal(primitives.prefix_sum(values > 0), np.cumsum(values > 0))
    assert_allclose(primitives.prefix_sum(values / 8), np.cumsum(values / 8))


@pytest.mark.parametrize("size", [(1 << 21) - 1, 1 << 21, (1 << 21) + 1, 2_400_003])
@pytest.mark.usefixtures("two_threads")
def test_long_prefix_sums_round_alike_on_any_threads(rng, size):
    values = rng.integers(-100, 100, size)
    assert_array_equal(primitives.prefix_sum(values, threads=2), np.cumsum(values))
    one, two = (primitives.prefix_sum(values / 7, threads=threads) for threads in (1, 2))
    assert_array_equal(one, two)
    assert_allclose(one, np.cumsum(values) / 7, atol=1e-6)


@pytest.mark.parametrize("dtype", ["i8", "i1", ">i8", "f8", "U3", object])
@pytest.mark.parametrize("share", [0, 0.3, 1])
def test_pack(rng, size, dtype, share):
    values, flags = rng.integers(0, 99, size).astype(dtype), rng.random(size) < share
    packed = primitives.pack(values, flags)
    assert packed.dtype == values.dtype
    assert_array_equal(packed, values[flags])


def test_pack_takes_rows_and_any_true_byte():
    flags = np.array([0, 7, 1], np.uint8).view(np.bool_)
    assert primitives.pack([4, 5, 6], flags).tolist() == [5, 6]
    many = np.arange(100_000).astype(np.uint8)
    assert_array_equal(primitives.pack(np.arange(100_000), many.view(np.bool_)), many.nonzero()[0])
    assert primitives.pack([[1, 2], [3, 4]], [0, 2]).tolist() == [[3, 4]]


def test_group_by_keeps_each_groups_order(keys):
    distinct, offsets, positions = primitives.group_by(keys)
    assert_array_equal(np.sort(distinct), np.unique(keys))
    grouped = distinct.repeat(np.diff(offsets))
    assert_array_equal(positions[grouped.argsort(kind="stable")], keys.argsort(kind="stable"))


def test_semisort(keys):
    ordered = primitives.semisort(keys)
    assert_array_equal(np.sort(ordered), np.sort(keys))
    assert np.count_nonzero(ordered[1:] != ordered[:-1]) == max(len(np.unique(keys)) - 1, 0)
    ordered, values = primitives.semisort(keys, ~keys)
    assert_array_equal(values, ~ordered)


@pytest.mark.parametrize("scale", [1, 0.25])
def test_sum_by(keys, rng, scale):
    values = rng.integers(-9, 9, len(keys)) * scale
    distinct, sums = primitives.sum_by(keys, values)
    expected, inverse = np.unique(keys, return_inverse=True)
    assert_array_equal(np.sort(distinct), expected)
    assert_array_equal(sums[distinct.argsort()], np.bincount(inverse, values))


def test_remove_duplicates(keys):
    assert primitives.remove_duplicates(keys).tolist() == list(dict.fromkeys(keys.tolist()))


def test_keys_keep_their_type():
    keys = np.array([2**64 - 1, 3, 2**64 - 1], np.uint64)
    assert primitives.remove_duplicates(keys).tolist() == [2**64 - 1, 3]
    assert primitives.group_by(keys.astype(np.int8)).keys.dtype == np.int8


def test_random_permutation(size):
    order = primitives.random_permutation(size, seed=1)
    assert_array_equal(np.sort(order), np.arange(size))
    assert_array_equal(primitives.random_permutation(np.arange(size) / 2, seed=1), order / 2)
    assert size < 10 or (order != primitives.random_permutation(size, seed=2)).mean() > 0.99


def test_short_permutations_are_equally_likely():
    counts = Counter(tuple(primitives.random_permutation(4, seed)) for seed in range(4800))
    assert len(counts) == 24
    assert sum((count - 200) ** 2 / 200 for count in counts.values()) < 50  # chi-squared, p = 0.001


def test_long_permutations_mix():
    order = primitives.random_permutation(160_000, seed=3)
    table = np.histogram2d(np.arange(len(order)), order, 10)[0]
    assert ((table - 1600) ** 2 / 1600).sum() < 126  # chi-squared, p = 0.001
    assert abs((np.diff(order) > 0).mean() - 0.5) < 0.005


def test_find_next(rng, size):
    flags = rng.random(size) < 3 / (size + 1)
    for start in [0, size, *rng.integers(0, size + 1, 20)]:
        expected = start + np.append(flags[start:], True).argmax()
        assert primitives.find_next(flags, start) == expected


@pytest.mark.usefixtures("two_threads")
def test_one_result_whatever_the_threads():
    keys = np.random.default_rng(0).zipf(1.2, 200_000)

    def results(threads):
        return [
            *primitives.group_by(keys, threads=threads),
            *primitives.sum_by(keys, 1 / keys, threads=threads),
            primitives.prefix_sum(1 / keys, threads=threads),
            primitives.random_permutation(keys, 1, threads=threads),
        ]

    for one, two in zip(results(1), results(2), strict=True):
        assert_array_equal(one, two)


@pytest.mark.parametrize("batch", [7, 9000])
def test_hash_table_follows_a_dict(batch):
    rng, table, model = np.random.default_rng(batch), primitives.HashTable(), {}
    universe = np.append(rng.integers(INT64.min, INT64.max, 2 * batch), [0, -1, INT64.min])
    for _ in range(25):
        keys, gone, asked = rng.choice(universe, (3, batch))
        values, before = rng.integers(0, 99, batch), len(model)
        model.update(zip(keys.tolist(), values.tolist(), strict=True))
        assert table.insert(keys, values) == len(model) - before
        assert table.delete(gone) == sum(model.pop(key, None) is not None for key in gone.tolist())
        assert table.lookup(asked, -5).tolist() == [model.get(key, -5) for key in asked.tolist()]
        assert table.contains(asked).tolist() == [key in model for key in asked.tolist()]
        assert dict(np.column_stack(table.items()).tolist()) == model
        assert len(table) == len(model)


@pytest.mark.parametrize("slot_bits", [14, 31])
@pytest.mark.parametrize("cells", [2, 8, 9, 100, 3000])
def test_probes_through_a_full_table(cells, slot_bits):
    """Its runs are long and wrap around. With 31 bits for a slot, half of all hashes look alike."""
    rng = np.random.default_rng(cells)
    distinct = rng.integers(INT64.min, INT64.max, cells - 1)
    keys = rng.permutation(distinct.repeat(3))
    firsts = {key: slot for slot, key in reversed(list(enumerate(keys.tolist())))}
    arrays = np.empty_like(keys), np.empty(len(keys), np.int8)
    table = hash_table.Table(np.zeros(cells, np.uint32), (1 << slot_bits) - 1, *arrays)
    assert hash_table.insert(table, keys, 0, 1)[0].tolist() == sorted(firsts.values())
    rehashed = table._replace(cells=np.zeros(cells, np.uint32))
    hash_table.rehash(rehashed, len(keys), 1)
    for each in (table, rehashed):
        assert hash_table.find(each, distinct, 1)[0].tolist() == [firsts[key] for key in distinct]
        assert hash_table.find(each, ~distinct, 1)[1] == 0


def test_hash_table_grows_and_shrinks():
    table = primitives.HashTable()
    assert table.lookup([1]).tolist() == [-1]
    table.insert(np.arange(100_000), np.arange(100_000))
    assert table.capacity >= 100_000
    table.delete(np.arange(10, 100_000))
    assert table.capacity < 100
    assert table.lookup([9, 10]).tolist() == [9, -1]
    assert 9 in table


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: primitives.prefix_sum([[1, 2]]), "must be flat"),
        (lambda: primitives.prefix_sum(["a"]), "real numbers"),
        (lambda: primitives.prefix_sum(np.array([2**63], np.uint64)), "row 0.*int64"),
        (lambda: primitives.pack([1, 2], [True]), "2 values for 1 flags"),
        (lambda: primitives.group_by([0.5]), "keys must be integers"),
        (lambda: primitives.sum_by([1, 2], [1]), "1 values for 2 keys"),
        (lambda: primitives.find_next([True], -1), "at least 0"),
        (lambda: primitives.find_next([True], 2), "past"),
        (lambda: primitives.random_permutation(-1), "at least 0"),
        (lambda: primitives.semisort([1], threads=0), "threads"),
        (lambda: primitives.HashTable().insert([1, 2], [1]), "1 values for 2 keys"),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises(bd.InputError, match=message):
        call()
