"""Finds the cheapest speed for a machine, by driving a model from SciPy's optimiser.

Speed costs money, and so does each job that is kept in the shop. For this M/M/1 queue the best speed is known to be
1 + sqrt(holding.cost / speed.cost) = 3, so the answer can be checked.
"""

from scipy.optimize import minimize_scalar

import lcs_sim

SHOP = """
parameter speed = 2.0
parameter speed.cost = 1.0
parameter holding.cost = 4.0

resource machine
define jobs.in.shop as accumulated integer

process job (effort: real)
   add 1 to jobs.in.shop
   request machine
   work effort / speed
   relinquish machine
   subtract 1 from jobs.in.shop
end

process arrivals
   while true do
      wait exponential(1.0)
      activate a job(exponential(1.0))
   loop
end

main
   activate an arrivals
   start simulation until 5_000
   result cost = speed.cost * speed + holding.cost * mean of jobs.in.shop
end
"""


def cost(speed: float, seed: int = 1) -> lcs_sim.Estimate:
    study = lcs_sim.run(SHOP, parameters={"speed": speed}, seed=seed, replications=10, warm_up=100)
    return study.estimate("cost")


def main() -> None:
    # With one seed every speed meets the same jobs, so the optimiser sees a smooth curve.
    best = minimize_scalar(lambda speed: cost(speed).value, bounds=(1.5, 8.0), options={"xatol": 0.01})
    # The search has favoured its own luck. Fresh numbers give a fair estimate.
    fair = cost(best.x, seed=2)
    print(f"best speed {best.x:.1f}, cost {fair.value:.2f} +/- {fair.half_width:.2f}")


if __name__ == "__main__":
    main()
