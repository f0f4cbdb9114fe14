*//// BCG review: main analysis and the figure for the paper
clear all
set more off
cap ssc install metan
cap ssc install metareg
set scheme s1mono
cd "C:\Users\reviewer\BCG"
capture: mkdir Out

import delimited "Data\trials.csv", clear
rename (npost nnegt nposc nnegc) (tcases tnoncases ccases cnoncases)
label define how 1 "Alternate" 2 "Random" 3 "Systematic"
label values alloc how
label var author "Trial"
global look "texts(120) astext(60) boxsca(80) nowarning"

metan tcases tnoncases ccases cnoncases,
metan tcases tnoncases ccases cnoncases, random (dl) by( alloc ) counts ///
	label(namevar= author, yearvar= year ) xlab(0,.25,.5,1,2) force $look /// the main figure
	favours(Vaccine reduces risk # Vaccine increases risk) effect(Risk ratio)
graph export "Out\forest.png", replace
scalar pooled = r(ES)

* _ES and _seES feed the rest
metafunnel _ES _seES, xtitle(Log risk ratio) ytitle(Standard error) by(alloc)
metabias _ES _seES, egger
xi: metareg _ES latitude i.alloc, wsse(_seES) eform
metaninf _ES _seES, random eform label(namevar=author)
metacum _ES _seES, random eform lcols (author year) sortby(year)

tempname sheet
postfile `sheet' str10 model es lower upper isq using "Out\models", replace
foreach m in fe dl reml {
	qui metan _ES _seES, model(`m') eform nogr
	post `sheet' ("`m'") (r(ES)) (r(ci_low)) (r(ci_upp)) (r(i_sq))
}
postclose `sheet'

admetan _ES _seES, re(reml, hksj) study(author) eform(RR) by(alloc) nograph ///
	saving("Out\figure2", replace) forest(hetstat(p) leftj xlabel(.1 1 10))
preserve
	use "Out\figure2", clear
	replace _LABELS = "{bf:" + _LABELS + "}" if inlist(_USE, 0, 5)
	label variable _LABELS "{bf:Trial}"
	forestplot, useopts nostats nowt rcols(_EFFECT _WT) graphregion(color(white))
	graph export "Out\figure2.svg", replace
restore
di "Pooled risk ratio " %5.3f pooled
