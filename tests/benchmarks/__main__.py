"""Run the benchmarks named on the command line, or all of them, and print a table of ratios."""

import contextlib
import sys
import tempfile

from tests.benchmarks import (
    accuracy_agreement,
    agreement,
    dependent,
    dependent_coverage,
    false_positives,
    few_studies,
    figures,
    glmm,
    glmm_agreement,
    growth,
    leave_one_out,
    location_scale,
    mixed_agreement,
    multilevel,
    network,
    one_liner,
    permutation,
    rare_events,
    regression,
    report_code,
    selection,
    slips,
)

BENCHMARKS = {
    "one-liner": one_liner.small_file,
    "forest-plot": figures.first_plot,
    "further-plots": figures.further_plots,
    "regression": regression.against_peers,
    "large-file": growth.large_file,
    "loops": growth.loops,
    "permutation": permutation.against_peers,
    "leave-one-out": leave_one_out.against_metafor,
    "multilevel": multilevel.against_metafor,
    "multilevel-growth": multilevel.growth,
    "mixed-agreement": mixed_agreement.compare,
    "crossed": dependent.crossed_against_metafor,
    "correlated-growth": dependent.correlated_growth,
    "dependent-agreement": dependent.compare,
    "patients-coverage": dependent_coverage.sharing_patients,
    "species-coverage": dependent_coverage.sharing_species,
    "glmm": glmm.against_metafor,
    "glmm-agreement": glmm_agreement.compare,
    "rare-events": rare_events.simulate,
    "network": network.against_metafor,
    "selection": selection.against_metafor,
    "selection-agreement": selection.compare,
    "scale-agreement": location_scale.compare,
    "accuracy-agreement": accuracy_agreement.compare,
    "agreement": agreement.compare,
    "report-code": report_code.compare,
    "false-positives": false_positives.simulate,
    "few-studies": few_studies.simulate,
    "slips": slips.measure,
}


def main(names):
    if unknown := set(names) - set(BENCHMARKS):
        sys.exit(f"no benchmark {', '.join(unknown)}; there are {', '.join(BENCHMARKS)}")
    print("| Work | Measured | Bar | Detail |\n|---|---|---|---|")
    missed = 0
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for name in names or BENCHMARKS:
            for figure in BENCHMARKS[name]():
                print(figure, flush=True)
                missed += not figure.met
    return 1 if missed else 0


sys.exit(main(sys.argv[1:]))
