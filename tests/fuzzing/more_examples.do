* A working use of each command that has none among the manual's examples. ** starts a script.

** variables
webuse bcgset
_pctile year, percentiles(25 75)
xtile third = year, nquantiles(3)
clonevar copy = year
recast double copy
decode alloc, generate(method)
tostring copy, replace
destring copy, replace
mvdecode latitude, mv(44)
mvencode latitude, mv(44)
ds, has(type string)
sort alloc year
by alloc: generate order = _n
isid trial
tempvar spare
char define year[unit] years
label data "Trials"
label copy alloc other
label dir
label list other
label drop other
notes: A note
notes list
notes drop _dta

** rows
webuse bcg
keep trial year alloc latitude
save part
append using part, generate(source)
duplicates list trial
duplicates tag trial, generate(twins)
duplicates drop trial, force
expand 2 in 1/3
insobs 1
fillin alloc source
contract alloc
rename alloc method
cross using part

** descriptions
webuse bcgset
generate late = year > 1960
ci means latitude
ci proportions late
cii means 20 3.5 1.2
correlate year latitude
pwcorr year latitude, sig
tab1 alloc late
total latitude
pnorm latitude
metabias6 _meta_es _meta_se

** files
webuse bcg
mkdir out
outsheet trial year using out/a.txt
copy out/a.txt b.txt
dir out
type b.txt
insheet using b.txt, clear
export excel using a.xlsx, firstrow(variables)
import excel a.xlsx, firstrow clear
file open source using b.txt, read
file read source line
file close source
erase out/a.txt
rmdir out
log using a.log
log off
log on
log query
log close
file open script using a.do, write
file write script "count" _n
file close script
run a.do
include a.do
postutil clear

** estimates
webuse bcgset
meta regress latitude, random(mle)
predict fitted
estat ic
estimates store first
eststo second
eststo dir
estimates dir
estimates restore first
estimates stats first
eststo drop second
estimates drop first
estimates clear
metareg _meta_es latitude, wsse(_meta_se)
predict shrunken, xbu
meta glmm latitude
predict expected

** levels
webuse schoolcal
meta multilevel stdmdiff, relevels(district school) essevariable(se)
estat group
estat recovariance

** tables
webuse bcgset
collect: meta regress latitude
collect title "A model"
collect notes "A note"
collect stars _r_p 0.05 "*"
collect style cell, nformat(%5.2f)
putdocx begin
putdocx collect
putdocx pagebreak
putdocx save a.docx
putexcel set a.xlsx
putexcel A1 = "Trials"
putexcel describe
putexcel save

** frames
webuse bcg
frame copy default second
frame put year, into(third)
frame rename third years
frame change years
frame dir
frame drop second
frames reset

** graphs
webuse bcg
scatter year latitude, name(first)
graph copy first second
graph rename second third
graph dir
graph display first
graph save a.gph
graph use a.gph
grc1leg first third
graph set window fontface Arial
gr_edit .title.text = {}
graph play recording
graph close
graph drop third

** matrices
webuse bcg
mkmat year latitude in 1/2, matrix(A)
matrix input B = (1, 2 \ 3, 4)
matrix colnames B = a b
matrix rownames B = c d
matrix coleq B = e
matrix roweq B = f
matrix rename B C
matlist C
matrix dir
svmat C
matrix drop C
scalar one = 1
scalar drop one

** networks
clear
input study str1 first str1 second difference se
1 A B .3 .2
2 A C .1 .3
3 B C -.2 .25
4 A B .6 .2
5 A C .4 .15
end
network import, studyvar(study) treat(first second) effect(difference) stderr(se)
network query
network meta consistency
network unset

** language
webuse bcg
program define trying, rclass
    syntax varlist [if]
    args first
    marksample used
    return clear
    return add
    return local name `first'
    matrix one = I(1)
    return matrix one = one
end
trying year
program dir
program list trying
program drop trying
mark chosen if year > 1950
markout chosen latitude
global limit 3
macro list
macro drop limit
tokenize a b c
macro shift
unab names : y*
numlist "1(2)9"
forvalues i = 1/3 {
    continue
}
local i 0
while `i' < 2 {
    local ++i
}
error 0
sleep 1
which metan
help meta regress
search hazard ratio
exit

** settings
webuse bcgset
set cformat %6.2f
set pformat %5.2f
set sformat %6.1f
set fvlabel off
set showbaselevels on
set level 90
set linesize 100
set logtype text
set graphics off
set varabbrev off
meta regress i.alloc
