"""The multiqueue system as a Markov chain, built from its description in words and solved exactly.

Nothing here uses the product form. A state lists the calls in service by queue, and the calls waiting.
"""

from collections import Counter, defaultdict
from fractions import Fraction

from flint import fmpq, fmpq_mat


def solve(rows, right):
    """x with ``rows x = right``, in fractions."""

    def matrix(entries):
        return fmpq_mat([[fmpq(x.numerator, x.denominator) for x in row] for row in entries])

    solution = matrix(rows).solve(matrix([[x] for x in right]))
    return [Fraction(int(x.p), int(x.q)) for x in solution.entries()]


def reachable(starts, moves):
    states, seen = list(starts), set(starts)
    for state in states:
        for target, rate in moves(state):
            if rate and target is not None and target not in seen:
                seen.add(target)
                states.append(target)
    return states


class Chain:
    """A state is (in service, waiting): each lists the calls' queues, the waiting in order of arrival."""

    def __init__(self, loads, positions, servers, discipline="proportional"):
        self.loads, self.positions, self.servers = [Fraction(a) for a in loads], positions, servers
        self.discipline = discipline
        states = reachable([((), ())], lambda state: [move[:2] for move in self.moves(state)])
        index = {state: number for number, state in enumerate(states)}
        balance = [[Fraction(0)] * len(states) for _ in states]
        for state, source in index.items():
            for target, rate, _ in self.moves(state):
                balance[index[target]][source] += rate
                balance[source][source] -= rate
        balance[0] = [1] * len(states)
        self.law = dict(zip(states, solve(balance, [1] + [0] * (len(states) - 1)), strict=True))

    def admits(self, state, queue):
        return (state[0] + state[1]).count(queue) < self.positions[queue]

    def after_arrival(self, state, queue):
        served, waiting = state
        if len(served) < self.servers:
            return tuple(sorted((*served, queue))), ()
        joined = (*waiting, queue)
        # The order across queues matters to first come first served alone.
        return served, joined if self.discipline == "fcfs" else tuple(sorted(joined))

    def moves(self, state):
        """Each next state, its rate, and the queue whose oldest waiting call starts service, if any."""
        served, waiting = state
        for queue, load in enumerate(self.loads):
            if load and self.admits(state, queue):
                yield self.after_arrival(state, queue), load, None
        choices = Counter(waiting[:1] if self.discipline == "fcfs" else waiting)
        for place in range(len(served)):
            others = served[:place] + served[place + 1 :]
            if not waiting:
                yield (others, ()), Fraction(1), None
            for queue, count in choices.items():
                oldest = waiting.index(queue)
                rest = waiting[:oldest] + waiting[oldest + 1 :]
                yield (tuple(sorted((*others, queue))), rest), Fraction(count, choices.total()), queue

    def mean(self, value):
        return sum(probability * value(state) for state, probability in self.law.items())

    def admitted(self, queue):
        return self.mean(lambda state: self.admits(state, queue))

    def microstates(self):
        law = defaultdict(Fraction)
        for (served, waiting), probability in self.law.items():
            queues = range(len(self.loads))
            calls = tuple((served + waiting).count(queue) for queue in queues)
            law[calls, tuple(map(served.count, queues))] += probability
        return law

    def tagged(self, queue):
        """The law just after a call of ``queue`` is admitted and must wait, and the generator of its wait."""
        start = defaultdict(Fraction)
        for state, probability in self.law.items():
            if self.admits(state, queue) and len(state[0]) == self.servers:
                rank = state[1].count(queue) + 1
                start[self.after_arrival(state, queue), rank] += probability / self.admitted(queue)

        def moves(tagged):
            state, rank = tagged
            for target, rate, started in self.moves(state):
                left = rank - (started == queue)
                yield (target, left) if left else None, rate

        states = reachable(list(start), moves)
        index = {state: number for number, state in enumerate(states)}
        generator = [[Fraction(0)] * len(states) for _ in states]
        for state, source in index.items():
            for target, rate in moves(state):
                generator[source][source] -= rate
                if target is not None:
                    generator[source][index[target]] += rate
        return [start[state] for state in states], generator
