# Writes the files beside it, of made-up data: Rscript write.R
trials <- data.frame(
  es = c(0.5, NA, -1.25, 1e200),
  n = c(1L, NA, 2000000000L, -5L),
  blinded = c(TRUE, NA, FALSE, TRUE),
  study = c("Trial A", "Trial B 1999", "C", "Trial D"),
  dose = factor(c("low", "rather high", NA, "low"), c("low", "rather high"))
)
attr(trials, "datalabel") <- "Made-up trials"
attr(trials, "var.labels") <- c("Effect size", "Participants", "Blinded", "Study", "Dose")
attr(trials, "expansion.fields") <- list(c("_dta", "note0", "1"), c("_dta", "note1", "Made up"))
for (version in c(6, 7, 8, 10)) {
  foreign::write.dta(trials, paste0("version", version, ".dta"), version = version)
}
