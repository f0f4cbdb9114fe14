/*******************************************************************************
Modified school calendars: effects nested in districts
Each district sent a workbook of its own.
*******************************************************************************/
clear all
set type double
set varabbrev off
set seed 20240131

local home "\\fileserver\research\calendars"
cd "`home'"
cap mkdir out
do shared_programs
di "Run on `c(current_date)'"

// ---- read every workbook ----------------------------------------------------
local files : dir "`home'\raw" files "*.xlsx"
local first 1
foreach f of local files {
    qui import excel "raw\\`f'", sheet(Effects) firstrow clear
    qui gen source = "`f'"
    qui gen district = real(regexs(1)) if regexm(source, "([0-9]+)")
    if `first' {
        tempfile all
        local first 0
    }
    else qui append using `all'
    qui save `all', replace
}
foreach v of varlist _all {
    local lower = lower("`v'")
    cap rename `v' `lower'
}

// ---- clean ------------------------------------------------------------------
duplicates tag district school, gen(twice)
tab twice
duplicates drop district school, force
drop twice source
mvdecode d se, mv(-99)
egen gaps = rowmiss(d se)
count if gaps
assert r(N) == 0

bysort district (school): gen byte lead = _n == 1
by district: egen schools = count(d)
egen year_between = mean(year), by(district)
gen year_within = year - year_between
sum year if lead, meanonly
replace year_between = year_between - r(mean)
label variable year_between "Year, between districts"
label variable year_within  "Year, within districts"
gen byte large = schools >= 5
label define size 0 "Fewer than 5 schools" 1 "5 or more"
label values large size
notes: Built from `: word count `files'' workbooks
describe, short
histogram d, bin(10) frequency name(spread, replace)
scatter d year [aw = 1 / se^2], msymbol(Oh) || lfit d year, name(trend, replace)

// ---- models -----------------------------------------------------------------
threelevel d, se(se) noisily
estimates store empty
estat heterogeneity
threelevel d year_between year_within, se(se)
est sto years
etable, estimates(empty years) column(estimates) showstars showstarsnote ///
    export(out/models.md, replace)

// ---- leave out one district at a time ---------------------------------------
levelsof district, local(districts)
local runs none `districts'
matrix R = J(`: list sizeof runs', 3, .)
matrix colnames R = k b se
matrix rownames R = `runs'
local i = 0
foreach run of local runs {
    local condition = cond("`run'" == "none", "", "if district != `run'")
    capture threelevel d `condition', se(se)
    if _rc != 0 {
        display as error "no fit without district `run'"
        continue
    }
    matrix R[`++i', 1] = r(k), r(b), r(se)
}
matlist R, format(%8.3f)

preserve
collapse (mean) d (count) k = d [aw = 1 / se^2], by(district)
list in 1/3
restore, preserve
restore

clear
svmat R, names(col)
gen omitted = ""
tokenize `runs'
forvalues i = 1/`=_N' {
    qui replace omitted = "``i''" in `i'
}
save out/sensitivity, replace
graph close _all
