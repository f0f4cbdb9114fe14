*////////////////////////////////////////////////////////////
*  BCG vaccine and tuberculosis – main analysis
*////////////////////////////////////////////////////////////
version 17
clear all
set more off, permanently
set scheme s1color
capture log close
cap which metan
if _rc ssc install metan, replace

if c(os) == "Windows" {
	global root "C:\Users\author\Dropbox\BCG review"
}
else {
	global root "/Users/author/Dropbox/BCG review"
}
cd "$root"
capture: mkdir Out
log using "$root\Out\analysis.log", replace

/*---------------------------------------------------------
   1. Import and clean
---------------------------------------------------------*/
import excel "$root\data\extraction.xlsx", sheet("TB cases") ///  names are in row 3
	cellrange(A3) firstrow clear
rename *, lower
rename (firstauthor vaccinenn controlnn) (author arm1 arm0)
drop if missing(year)
replace include = lower(trim(include))
tab include, m
keep if include == "yes"
drop include

replace author = strtrim(author)
gen study = author + " (" + string(year) + ")"
destring latitude, replace
forv a = 0/1 {
	split arm`a', p("/") gen(part) destring ignore(",")
	rename part1 cases`a'
	gen long free`a' = part2 - cases`a'
	drop part2
	assert cases`a' >= 0 & free`a' > 0
}
duplicates report study
codebook latitude
su latitude, d
gen double latitude_c = latitude - r(mean)
la var latitude_c "Latitude, centred (°)"
recode latitude (min/23.5 = 1 "Tropical") (23.5/max = 2 "Temperate"), gen(zone)
order study year zone
compress
save "$root\Data\clean", replace

/*---------------------------------------------------------
   2. Pooled effects, under each measure and method
---------------------------------------------------------*/
tempname memory
tempfile pooled
postfile `memory' str10 measure str10 method k double(theta lb ub tau2 I2) using `pooled'
foreach measure in lnoratio lnrratio {
	qui meta esize cases1 free1 cases0 free0, esize(`measure') studylabel(study)
	foreach method in reml dlaird ebayes {
		qui {
			meta summ, random(`method')
			noi di as text "`measure', `method': " as result %6.3f exp(r(theta))
		}
		post `memory' ("`measure'") ("`method'") (r(N)) (r(theta)) ///
			(r(ci_lb)) (r(ci_ub)) (r(tau2)) (r(I2))
	}
}
postclose `memory'

preserve
	use `pooled', clear
	gen ratio = string(exp(theta), "%4.2f") + " (" + string(exp(lb), "%4.2f") ///
		+ " to " + string(exp(ub), "%4.2f") + ")"
	list, sepby(measure) noobs
	export excel using "$root\Out\results.xlsx", sheet("Pooled") firstrow(var) replace
restore

*/ 3. Subgroups and figures
meta summ, subgroup (zone) eform(Risk ratios)
meta forestplot _id _data _plot _esci _weight, subgroup(zone) rr nullrefline ///
	columnopts(_data1, supertitle(Vaccinated)) xlabel(.125 .5 1 2 8) graphregion(color(white))
graph export "$root\Out\forest.png", as(png) width(900) replace

meta bias, egger
meta funnelplot, contours(1 5 10) name(funnel, replace)
meta trimfill

*/ 4. Meta-regression
meta regress latitude_c, random(dl) se(kh)
meta regress latitude_c
matrix T = r(table)'
putexcel set "$root\Out\results.xlsx", sheet("Regression") modify
putexcel A1 = "Model p" B1 = `e(p)'
putexcel A2 = matrix(T[1..., 1..6]), names nformat(number_d2)
estat bubbleplot, name(bubble, replace) title("")
graph export Out/bubble.png, width(600) replace
graph combine funnel bubble, rows(1)
graph export Out/panel.png, width(600) replace
log close
