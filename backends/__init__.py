"""Who computes a plan or a bound: the engines, and the processes that they run in."""
