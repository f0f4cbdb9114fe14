capture program drop threelevel
program define threelevel, rclass
    version 17
    syntax varlist(min=1 numeric) [if] [in], SE(varname) [LEVels(string) NOIsily]
    marksample touse
    gettoken effect moderators : varlist
    if "`levels'" == "" local levels district school
    quietly `noisily' meta multilevel `effect' `moderators' if `touse', ///
        relevels(`levels') essevariable(`se') nolog
    return scalar k = e(N)
    return scalar b = _b[_cons]
    return scalar se = _se[_cons]
end
