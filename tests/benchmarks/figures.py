"""Whole processes that draw the forest plot of the BCG trials."""

import io
import os
import subprocess
import sys
import tarfile
from pathlib import Path

from PIL import Image

from tests.benchmarks.measure import METACLI, agree, at_most, in_r, output_of, timed
from tests.harness import Stata

CHECKOUT, FIRST_RELEASE = Path(__file__).parents[2], "da360b1"
FURTHER = 10
FIT = """fit <- rma(measure = "RR", ai = tpos, bi = tneg, ci = cpos, di = cneg, data = dat.bcg,
  slab = paste(author, year, sep = ", "))
"""
FOREST_IN_R = """
png("theirs.png", width = %d, height = %d, res = 300, pointsize = 9)
par(mar = c(3, 0, 0, 0))
columns <- c(-8, -6.7, -5.4, -4.1)
forest(fit, header = TRUE, showweights = TRUE, xlim = c(-13, 7), ylim = c(-5, 16), cex = 1,
  ilab = with(dat.bcg, cbind(tpos, tneg, cpos, cneg)), ilab.xpos = columns, mlab = "Overall", xlab = "")
text(c(columns, -7.35, -4.75), rep(c(15, 16), c(4, 2)), c("Yes", "No", "Yes", "No", "Treatment", "Control"))
text(-13, -2:-5, pos = 4, with(fit, c(
  sprintf("Heterogeneity: tau2 = %%.2f, I2 = %%.2f%%%%, H2 = %%.2f", tau2, I2, H2),
  sprintf("Test of homogeneity: Q(%%d) = %%.2f, p = %%.3f", k - 1, QE, QEp),
  sprintf("Test of theta = 0: z = %%.2f, p = %%.3f", zval, pval), "Random-effects REML model")))
invisible(dev.off())
"""
LOOP = """
webuse bcgset
forvalues i = 1/%d {
    quietly replace npost = npost + 1
    quietly replace nnegt = nnegt + 7
    quietly replace nposc = nposc + 2
    quietly replace nnegc = nnegc + 11
    quietly meta update
    meta forestplot
    graph export further.%s, replace
}
"""


def first_plot():
    def ours(kind):
        output_of(METACLI, "webuse bcgset", "meta forestplot", f"graph export ours.{kind}, replace")

    stata = Stata()
    stata("webuse bcgset\nmeta summarize")
    agree(stata["r(theta)"], in_r(FIT + "cat(fit$b)")[0], 1e-4)
    ours("png")
    with Image.open("ours.png") as picture:
        assert round(picture.info["dpi"][0]) == 300
        Path("forest.R").write_text("library(metafor)\n" + FIT + FOREST_IN_R % picture.size)
    png, eps, theirs = timed(
        lambda: ours("png"),
        lambda: ours("eps"),
        lambda: output_of("Rscript", "forest.R"),
        runs=7,
        clock=_processor_time,
    )
    work = "A process that draws the BCG forest plot to a 300 dpi PNG: over Rscript with metafor"
    yield at_most(work, png / theirs, 0.7, f"{png:.2f} s and {theirs:.2f} s")
    yield at_most(
        "The same to EPS, over ours to PNG", eps / png, 1.3, f"{eps:.2f} s and {png:.2f} s"
    )


def further_plots():
    archive = subprocess.check_output(["git", "archive", FIRST_RELEASE], cwd=CHECKOUT)
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall("release", filter="data")
    for kind in ("png", "eps"):
        one, many, old_one, old_many = timed(
            *(
                _script(folder, LOOP % (count, kind))
                for folder in (CHECKOUT, Path("release").resolve())
                for count in (1, 1 + FURTHER)
            ),
            runs=3,
            clock=_processor_time,
        )
        ours, theirs = (many - one) / FURTHER, (old_many - old_one) / FURTHER
        work = f"Each further forest plot exported to {kind.upper()}: over release 1.0"
        yield at_most(work, ours / theirs, 0.5, f"{ours:.3f} s and {theirs:.3f} s")


def _script(folder, text):
    """Work that runs a script with the metacli in this folder."""

    def run():
        Path("loop.do").write_text(text)
        command = [sys.executable, "-m", "metacli", "loop.do"]
        where = os.environ | {"PYTHONPATH": str(folder)}
        subprocess.run(command, env=where, check=True, capture_output=True)

    return run


def _processor_time():
    """The seconds that all finished child processes have used."""
    times = os.times()
    return times.children_user + times.children_system
