"""The compiler's interface alone, with no agent or problem. Run this first on a new Numba."""

import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numba import njit, types

from agents import jit
from agents.jit import instructions
from agents.jit.bytecode import assigned_by

WORDS = st.integers(0, 2**64 - 1)


class Account(jit.Mirrored):
    _boundscheck = True

    def __init__(self, balance=0.0):
        self.balance, self.count, self.open = balance, 0, False
        self.history, self.rng = np.zeros(2), np.random.default_rng(1)
        self.names = "balance count"

    def pay(self, amount):
        self.balance += amount * self.rng.random()
        self.history[self.count] = self.doubled
        self.count += 1
        self.open = True
        return self.balance

    def grow(self):
        self.history = np.concatenate((self.history, np.ones(3)))

    def swap(self, values):
        before = jit.read_attributes(self, self.names)
        jit.write_attributes(self, self.names, values)
        return before[0] + before[1]

    @property
    def doubled(self):
        return 2 * self.balance


PAY = types.float64(types.float64)


def state_of(account):
    return account.balance, account.count, account.open, account.history.tolist()


def test_a_mirror_does_what_python_does():
    plain, source = Account(), Account()
    mirror = jit.Mirror(source)
    pay, grow = mirror.bind(Account.pay, PAY), mirror.bind(Account.grow, types.none())
    for amount in (1.0, 2.0, 3.0):
        assert pay(amount) == plain.pay(amount)
        grow()
        plain.grow()
    assert (source.count, mirror.fields.count) == (0, 3)
    mirror.pull()
    assert state_of(source) == state_of(plain)


def test_a_pickled_mirror_goes_on_alike():
    mirror = jit.Mirror(Account())
    mirror.bind(Account.pay, PAY)(1.0)
    copy = pickle.loads(pickle.dumps(mirror))
    assert copy.bind(Account.pay, PAY)(2.0) == mirror.bind(Account.pay, PAY)(2.0)


class Bank(jit.Mirrored):
    def __init__(self, accounts, linked):
        self.accounts, self.linked = accounts, jit.Mirror(linked).link(Account.pay, PAY)

    def total(self):
        total = self.linked.call(1.0) + self.accounts[-1].balance
        for account in self.accounts:
            total += account.balance
        return total


def test_lists_and_links_reach_other_objects_and_pass_on_their_errors():
    bank = jit.Mirror(Bank([Account(10.0), Account(200.0)], Account()))
    total = bank.bind(Bank.total, types.float64())
    assert total() == pytest.approx(410 + Account().pay(1.0))
    total()
    with pytest.raises(IndexError):
        total()  # the linked account's history is full


def test_attributes_by_name():
    mirror = jit.Mirror(Account(1.5))
    swap = mirror.bind(Account.swap, types.float64(types.float64[::1]))
    assert swap(np.array([0.25, 7.0])) == 1.5
    assert (mirror.fields.balance, mirror.fields.count) == (0.25, 7)


def test_what_methods_assign_is_read_from_their_code():
    assert assigned_by(Account, "pay") == {"balance", "count", "open"}
    assert assigned_by(Account, "grow") == {"history"}


def way():
    return 1


@jit.when_compiled(way)
def compiled_way():
    return lambda: 2


def test_a_function_may_have_another_body_when_compiled():
    assert (way(), njit(lambda: way())()) == (1, 2)


@njit
def on_words(high, low, shift):
    pair = instructions.shift_pair(high, low, shift)
    return instructions.count_ones(low), instructions.trailing_zeros(low), pair


@given(WORDS, WORDS, st.integers(0, 200))
def test_instructions_on_words(high, low, shift):
    zeros = (low & -low).bit_length() - 1 if low else 64
    expected = low.bit_count(), zeros, ((high << 64 | low) >> shift % 64) % 2**64
    assert on_words(*map(np.uint64, (high, low, shift))) == expected


@njit
def through_bytes(word, bits):
    instructions.write_block(bits, 3, word)
    return instructions.read_block(bits, 3), instructions.read_block(bits, 2)[1]


@given(WORDS)
def test_instructions_on_bytes(word):
    bits = np.full(70, 2, np.uint8)
    assert through_bytes(np.uint64(word), bits) == ((word, 0), 1)
    assert bits.tolist() == [2] * 3 + [word >> i & 1 for i in range(64)] + [2] * 3
