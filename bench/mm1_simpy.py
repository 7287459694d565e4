"""The queue of mm1_processes.lcs in SimPy. Usage: mm1_simpy.py CUSTOMERS"""

import random
import sys
from collections.abc import Generator

import simpy

Life = Generator[simpy.Event, None, None]


def simulate(customers: int) -> float:
    """The mean time in the system."""
    world = simpy.Environment()
    server = simpy.Resource(world)
    draw = random.Random(1).expovariate
    total = 0.0

    def customer() -> Life:
        nonlocal total
        arrived = world.now
        with server.request() as turn:
            yield turn
            yield world.timeout(draw(1.0))
        total += world.now - arrived

    def door() -> Life:
        for _ in range(customers):
            yield world.timeout(draw(0.9))
            world.process(customer())

    world.process(door())
    world.run()
    return total / customers


if __name__ == "__main__":
    count = int(sys.argv[1])
    print(f"{count} customers, mean time {simulate(count):.4f}")
