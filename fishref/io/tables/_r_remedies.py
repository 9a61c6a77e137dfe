"""The line of R that saves what is needed from a fit that cannot be read as it is."""

# Version 2 of the format writes every vector out in full.
_SAM = (
    'saveRDS(structure(c(fit[c("pl", "data", "conf", "opt")], list(sdrep = fit$sdrep["value"])), '
    'class = "sam"), "sam.rds", version = 2)'
)
_WHAM_1 = (
    "y <- seq_along(fit$years); write.csv(with(c(fit$rep, fit$input$data), data.frame("
    "expand.grid(year = fit$years, age = fit$ages.lab), numbers = c(NAA[y, ]), "
    "f = c(FAA_tot[y, ]), natural_mortality = c(MAA[y, ]), weight = c(waa[waa_pointer_ssb, y, ]), "
    "maturity = c(mature[y, ]), catch_weight = c(waa[waa_pointer_totcatch, y, ]), "
    'm_before = fracyr_SSB[y], f_before = fracyr_SSB[y])), "wham.csv", row.names = FALSE)'
)
_WHAM_2 = (
    "write.csv(with(fit$rep, data.frame(expand.grid(year = fit$years_full, age = fit$ages.lab), "
    "numbers = c(NAA), f = c(FAA_by_region), natural_mortality = c(MAA), weight = c(waa_ssb), "
    "maturity = c(mature_all), catch_weight = c(colSums(FAA * waa_catch) / colSums(FAA)), "
    'm_before = c(fracyr_SSB_all), f_before = c(fracyr_SSB_all))), "wham.csv", row.names = FALSE)'
)


def remedy_for_wham(has_regions: bool) -> str:
    """WHAM 2 brought regions, and laid its results out anew."""
    what = "a fit of one stock and region" if has_regions else "it"
    line = _WHAM_2 if has_regions else _WHAM_1
    return f"In R, save {what} as a table, to open with --fbar-ages: {line}"


def remedy_for_fit(data: bytes) -> str | None:
    """The names in an unpacked file tell the kind of fit, even if it cannot be parsed."""
    if b"keyLogFsta" in data:
        return f"It seems to hold a SAM fit. In R, save the parts that are needed: {_SAM}"
    if b"ages.lab" in data:
        return f"It seems to hold a WHAM fit. {remedy_for_wham(b'FAA_by_region' in data)}"
    return None
