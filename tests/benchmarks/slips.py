"""The warnings of meta esize on published data: how often they appear, and how many planted slips they find.

The data are those of the R package metadat (White, Noble, Senior, Hamilton and Viechtbauer).
"""

import numpy as np

from tests.benchmarks.measure import Figure, in_r
from tests.harness import Stata

TOTALS = "ai n1i ci n2i, totals"
MEANS = "n1i m1i sd1i n2i m2i sd2i"
COUNTS = {
    **dict.fromkeys(["anand1999", "egger2001", "graves2010", "hahn2001", "hine1989"], TOTALS),
    **dict.fromkeys(["laopaiboon2015", "lau1992", "lee2004", "li2007", "linde2005"], TOTALS),
    **dict.fromkeys(["nielweise2007", "yusuf1985"], TOTALS),
    "axfors2021": "hcq_arm_event hcq_arm_total control_arm_event control_arm_total, totals",
    "bcg": "tpos tneg cpos cneg",
    "bornmann2007": "waward wtotal maward mtotal, totals",
    "bourassa1996": "lh_le lh_re rh_le rh_re",
    "cannon2006": "ep1t nt ep1c nc, totals",
    "collins1985a": "b_xti nti b_xci nci, totals",
    "collins1985b": "pre_xti pre_nti pre_xci pre_nci, totals",
    "damico2009": "xt nt xc nc, totals",
    "dorn2007": "x_a n_a x_p n_p, totals",
    "hartmannboyce2018": "x_nrt n_nrt x_ctrl n_ctrl, totals",
    "landenberger2005": "n_cbt_rec n_cbt_non n_ctrl_rec n_ctrl_non",
    "linde2015": "resp1 n1 resp2 n2, totals",
    "vanhowe1999": "non_pos non_neg cir_pos cir_neg",
    "hart1999": "x1i t1i x2i t2i, esize(lnirr)",
    "nielweise2008": "x1i t1i x2i t2i, esize(lnirr)",
    **dict.fromkeys(["debruin2009", "hannum2020", "pritz1997"], "xi ni"),
}
CONTINUOUS = {
    "curtis1998": f"{MEANS}, esize(lnrom)",
    "dagostino1998": "tnt mt sdt tnc mc sdc",
    "franchini2012": "n1 y1 sd1 n2 y2 sd2, esize(mdiff)",
    "gibson2002": MEANS,
    "michael2013": "Brain_n Brain_m Brain_s No_brain_n No_brain_m No_brain_s, esize(mdiff)",
    "normand1999": f"{MEANS}, esize(mdiff)",
    "senn2013": "ni mi sdi, esize(mean)",
    "stowe2010": "n1 y1 sd1 n2 y2 sd2, esize(mdiff)",
}
PHRASES = {
    "a count that is not whole": "whole number",
    "a small SD": "times smaller",
    "a repeated arm": "are repeated",
    "no events in either arm": "either arm",
}


def measure():
    every = COUNTS | CONTINUOUS
    in_r("".join(_export(name, arguments) for name, arguments in every.items()))
    sessions = {name: Stata() for name in every}
    for name, stata in sessions.items():
        stata(f"import delimited {name}.csv, case(preserve) asdouble")
    said = {name: _warnings(sessions[name], every[name]) for name in every}
    for slip, phrase in PHRASES.items():
        among = CONTINUOUS if slip == "a small SD" else every
        found = [name for name in among if phrase in said[name]]
        detail = f"of {len(among)}: {', '.join(found) or 'none'}"
        yield Figure(f"Data sets with a warning of {slip}", len(found), "", True, detail)
    yield _planted("a standard error", CONTINUOUS, sessions, _standard_error, "times smaller")
    yield _planted("a repeated arm", every, sessions, _repeated_arm, "are repeated")


def _export(name, arguments):
    """R code that writes the complete rows of a data set, with the variables of the command alone."""
    columns = ", ".join(f'"{each}"' for each in _variables(arguments))
    return f"""
        d <- as.data.frame(metadat::dat.{name}); names(d) <- gsub(".", "_", names(d), fixed = TRUE)
        write.csv(na.omit(d[c({columns})]), "{name}.csv", row.names = FALSE)"""


def _variables(arguments):
    return arguments.partition(",")[0].split()


def _warnings(stata, arguments):
    stata(f"quietly meta esize {arguments}")
    return stata.notes


def _planted(slip, declarations, sessions, plant, phrase):
    """Plant the slip in each row in turn, in the data sets that draw no such warning as they are."""
    found = []
    for name, arguments in declarations.items():
        stata = sessions[name]
        if phrase in _warnings(stata, arguments):
            continue
        for row in range(2, stata.data.count + 1):
            stata(f"preserve\n{plant(_variables(arguments), row)}")
            found.append(phrase in _warnings(stata, arguments))
            stata("restore")
    work = f"Percent found of {slip}, planted"
    return Figure(work, 100 * np.mean(found), "", True, f"{len(found):,} rows")


def _standard_error(variables, row):
    arms = zip(variables[::3], variables[2::3], strict=True)
    return "\n".join(f"replace {sd} = {sd} / sqrt({n}) in {row}" for n, sd in arms)


def _repeated_arm(variables, row):
    control = variables[len(variables) // 2 :] if len(variables) > 3 else variables
    return "\n".join(f"replace {name} = {name}[_n - 1] in {row}" for name in control)
