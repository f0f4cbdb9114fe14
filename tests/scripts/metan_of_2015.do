/* Written for version 3 of metan, which left ratios in _ES */
version 13
insheet using "D:\thesis\Data\trials.csv", comma clear
gen controls=nposc+nnegc

metan npost nnegt nposc nnegc, or fixed second(random) lcols(author year) ///
	xlabel(0.1, 1, 10) textsize(150) diamopt(lcolor(black)) olineopt(lpattern(dash))
gen logor=ln(_ES)
gen selogor=_selogES
gen or=_ES
gen lci=_LCI
gen uci=_UCI

metan logor selogor, randomi eform nograph
local or=r(ES)
metareg logor latitude, wsse(selogor) bsest(reml) graph
metabias logor selogor, graph(begg)
metatrim logor selogor, reffect eform funnel
metainf logor selogor, random eform id(author) print
metacum logor selogor, effect(r) graph id(author) eform
labbe npost nnegt nposc nnegc, null
galbr logor selogor, id(trial)

// only to draw
metan or lci uci, nooverall nowt nosubgroup null(1) by(alloc) label(namevar=author) nobox
graph export odds_ratios.png, replace

bysort alloc: metan logor selogor, random nograph notable
metaprop nposc controls, random ftt cimethod(exact)label(namevar=author) power(2) sortby(_ES) ///
	xlab(0,10,20,30) xtitle("Per cent of controls", size(small))
graph export controls.png, replace
di "OR " %6.4f `or'
