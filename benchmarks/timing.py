import statistics
import time

# A fifth of the rounds: enough to see that a benchmark works, and too few for a figure.
short = False


def side_by_side(rounds, *contenders):
    """Each contender's median in seconds. They take turns, in rotating order, so all meet the same noise."""
    rounds = max(rounds // 5, 1) if short else rounds
    samples = [[] for _ in contenders]
    for turn in range(rounds):
        for place in range(len(contenders)):
            index = (place + turn) % len(contenders)
            started = time.perf_counter()
            contenders[index](turn)
            samples[index].append(time.perf_counter() - started)
    warm_up = rounds // 10
    return [statistics.median(taken[warm_up:]) for taken in samples]


def at_most(what, ours, theirs, target):
    ratio = ours / theirs
    verdict = "met" if ratio <= target else "MISSED"
    return (
        f"{what}: {ours * 1000:.2f} ms beside {theirs * 1000:.2f} ms = {ratio:.2f} times (at most {target}: {verdict})"
    )
