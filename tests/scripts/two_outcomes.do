* Surgical or non-surgical treatment of periodontal disease
* Outcomes: probing depth (PD) and attachment level (AL)
clear
macro drop _all
set linesize 120

global project "D:/Work/perio"
global data    "$project/data"
global results "$project/results"
cap mkdir "$results"

local outcomes PD AL
local PD_label "Probing depth, mm"
local AL_label "Attachment level, mm"

** One sheet for each outcome: stack them
tempfile stacked
save `stacked', emptyok
local n : word count `outcomes'
forvalues i = 1/`n' {
    local o : word `i' of `outcomes'
    import excel using "$data/perio", sheet(`o') firstrow case(lower) clear
    capture confirm numeric variable meandifference
    if _rc {
        destring meandifference, replace dpcomma
    }
    destring pubyear, replace
    gen outcome = "`o'"
    append using `stacked'
    save `stacked', replace
}
ren meandifference y
ren variance v
isid trial outcome
bys trial (outcome): assert _N == 2
gen double se = sqrt(v)
tabstat y se, by(outcome) stat(n mean min max) format(%6.3f)

** Each outcome on its own
frame create summary str10 model str2 outcome studies double(estimate se)
levelsof outcome, local(levels)
foreach o of local levels {
    preserve
    keep if outcome == "`o'"
    meta set y se, studylabel(trial) eslabel("``o'_label'") nometashow
    meta summarize, predinterval
    frame post summary ("separate") ("`o'") (r(N)) (r(theta)) (r(se))
    if r(I2) > 50 {
        di as err "`o': substantial heterogeneity, I2 = " %4.1f r(I2)
        meta summarize, leaveoneout
    }
    meta forestplot, nullrefline(favorsleft("Non-surgical") favorsright("Surgical")) ///
        noohomtest name(f_`o', replace)

    restore
}
graph combine f_PD f_AL, cols(1)
graph export "$results/Figure 2.pdf", replace

** Both together
drop se
reshape wide y v, i(trial pubyear) j(outcome) string
preserve
import excel "$data/perio.xlsx", sheet("Covariances") first clear
rename (Trial Cov) (trial vboth)
tempfile covariances
save "`covariances'"
restore
merge 1:1 trial using "`covariances'", assert(3) nogen

#delimit ;
meta mvregress yPD yAL,
    wcovvariables(vPD vboth vAL)
    nolog ;
#delimit cr
estat heterogeneity
foreach o in `outcomes' {
    frame post summary ("joint") ("`o'") (e(N) / 2) ///
        (_b[y`o':_cons]) (_se[y`o':_cons])
}
test [yPD]_cons = [yAL]_cons

** A table for the paper
frame change summary
gen lb = estimate - invnormal(.975) * se
gen ub = estimate + invnormal(.975) * se
format estimate lb ub %6.3f
gsort model -outcome
export delimited using "$results/summary.csv", replace

tempname tex
file open `tex' using "$results/summary.tex", write text replace
file write `tex' "Model & Outcome & Estimate (95\% CI) \\" _n
local row = 1
while `row' <= _N {
    local cell : di %5.2f estimate[`row'] " (" %5.2f lb[`row'] ", " %5.2f ub[`row'] ")"
    file write `tex' (model[`row']) " & " (outcome[`row']) " & `cell' \\" _n
    local ++row
}
file close `tex'
frame change default
exit
Nothing after exit is read.
