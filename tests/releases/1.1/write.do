* Release 1.1 ran this to write the files that are kept beside it.
webuse smoking, clear
network setup d n, studyvar(study) trtvar(trt) ref(Self help)
network meta consistency
network rank max, seed(1) reps(100000) generate(prob)
save network

webuse bcg, clear
metan npost nnegt nposc nnegc, random label(namevar=author) nograph saving(results-set) ///
    forestplot(favours(Vaccine better # Control better))

clear
input str8 study str20 cell
"One" "0.5 (0.25 to 1)"
"Two" "2 (1 to 4)"
end
meta parse cell, generate(ratio lower upper)
meta set ratio lower upper, ratio common studylabel(study)
save ratios
