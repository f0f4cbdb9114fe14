"""How the cost grows with the rows of a file, and with the steps of a loop."""

from statistics import median

from tests.benchmarks.measure import at_most, simulated_studies, timed, whole_process
from tests.benchmarks.one_liner import COMMANDS
from tests.harness import Stata


def large_file():
    seconds, peak = [], 0
    for count in (100_000, 1_000_000):
        name = simulated_studies(count)
        runs = [whole_process(name, *COMMANDS) for _ in range(3)]
        seconds.append(median(time for time, _ in runs))
        peak = max(memory for _, memory in runs)
    work = "One-liner on a million rows"
    yield at_most(
        f"{work}: time over that for 100,000",
        seconds[1] / seconds[0],
        12,
        "{1:.1f} s and {0:.1f} s".format(*seconds),
    )
    yield at_most(f"{work}: MiB of memory", peak, 1_024, "the peak of the process")


def loops():
    """The data have a row for each step. Fewer steps than 2,000 would be served by the parser's cache."""
    for name, step in (
        ("replace in", "quietly replace x = `i' / 2 in `i'"),
        ("local", "local total = `total' + `i'"),
    ):
        seconds = []
        for count in (2_000, 10_000):
            stata = Stata()
            script = f"clear\nset obs {count}\ngenerate x = .\nlocal total 0\nforvalues i = 1/{count} {{\n{step}\n}}"
            seconds += timed(lambda stata=stata, script=script: stata(script), runs=3)
            assert stata["x[_N]"] == count / 2 or stata.session.macros.locals["total"] == str(
                count * (count + 1) // 2
            )
        work = f"A loop of `{name}`: time of 10,000 steps over 2,000"
        yield at_most(work, seconds[1] / seconds[0], 6.5, f"{100 * seconds[1]:.0f} µs a step")
