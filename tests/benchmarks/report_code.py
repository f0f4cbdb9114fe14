"""Run the R code of many reports, and compare what it prints with their tables.

What R printed is kept in tests/report/from_r.json, so that the ordinary tests need no R.
"""

import json
from pathlib import Path

from tests.benchmarks.measure import at_most, output_of
from tests.harness import Stata
from tests.report import reading
from tests.report.cases import CASES

RECORD = Path(reading.__file__).with_name("from_r.json")

# Each script runs as it stands, apart from the others, but with a print() that keeps all digits.
RUNNER = r"""
numbers <- function(x, ...) {
  if (is.data.frame(x)) x <- as.matrix(x[sapply(x, function(column) !is.character(column))])
  for (row in if (is.matrix(x)) split(x, row(x)) else x) cat("row", sprintf("%.7g", row[is.finite(row)]), "\n")
  cat("end\n")
}
for (file in commandArgs(TRUE)) {
  cat("script", file, "\n")
  scope <- list2env(list(print = numbers), parent = globalenv())
  tryCatch(sys.source(file, scope), error = function(e) cat("failed", conditionMessage(e), "\n"))
}
"""


def compare():
    pages = {name: reading.reported(Stata(), *case) for name, case in CASES.items()}
    files = {}
    for name, page in pages.items():
        for script in page.scripts:
            file = f"script{len(files)}.R"
            Path(file).write_text(script, encoding="ascii")
            files[file] = name
    Path("runner.R").write_text(RUNNER)
    printed, rows = {name: [] for name in CASES}, []
    for line in output_of("Rscript", "runner.R", *files).splitlines():
        word, *rest = line.split() or [""]
        if word == "script":
            name, rows = files[rest[0]], []
        elif word == "row":
            rows.append(list(map(float, rest)))
        elif word == "end":
            printed[name].append(rows)
            rows = []
        else:
            print(f"{name}: {line}")
    faults = {name: list(reading.disagreements(pages[name], printed[name])) for name in CASES}
    for name, found in faults.items():
        print(*(f"{name}: {each}\n" for each in found), sep="", end="")
    entries = (
        f"{json.dumps(name)}: "
        + json.dumps({"code": reading.fingerprint(pages[name].scripts), "printed": printed[name]})
        for name in CASES
    )
    RECORD.write_text("{\n" + ",\n".join(entries) + "\n}\n")
    count = sum(len(row) for tables in printed.values() for table in tables for row in table)
    detail = f"{len(CASES)} reports, {count:,} numbers"
    yield at_most(
        "Reports whose R code gives other numbers", sum(map(bool, faults.values())), 0, detail
    )
