import simpy
from hypothesis import given
from hypothesis import strategies as st

from sim.clock import DelayLine


@given(st.lists(st.tuples(st.integers(0, 5), st.integers(0, 9)), max_size=12), st.integers(0, 7), st.integers(1, 9))
def test_a_process_that_waits_or_gives_up_between_messages_gets_each_once_and_in_order(plan, delay, patience):
    """Each pair is the gap before a message is sent, and the time for which it then keeps the receiver busy."""
    env, taken = simpy.Environment(), []
    line = DelayLine(env, delay)

    def sender():
        for number, (gap, busy) in enumerate(plan):
            yield env.timeout(gap)
            line.send((number, busy))

    def receiver():
        while len(taken) < len(plan):
            if line.arrival in (yield line.arrival | env.timeout(patience)):
                number, busy = line.take()
                taken.append((number, env.now))
                yield env.timeout(busy)

    env.process(sender())
    env.run(env.process(receiver()))
    sent, free, wanted = 0, 0, []
    for number, (gap, busy) in enumerate(plan):
        sent += gap
        wanted.append((number, max(sent + delay, free)))
        free = wanted[-1][1] + busy
    assert taken == wanted
