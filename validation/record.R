# Run the recorded calls again, with whichever of their packages are installed.
#
#   Rscript validation/record.R validation/r_reference OUTPUT_FOLDER
#
# Each file is written again under OUTPUT_FOLDER, with the new results and package version.

as_r <- function(x, name = "") {
  if (name %in% c("dates", "cross.date")) return(as.Date(x))
  if (!is.list(x)) return(x)
  x <- Map(as_r, x, names(x))
  if (name %in% c("param", "lfq") && !is.null(x$dates)) class(x) <- "lfq"
  x
}

# Keep what the old result kept, in the same layout.
like <- function(new, old) {
  if (inherits(new, "lm")) {
    fit <- summary(new)
    return(list(
      coefficients = unname(coef(new)), std_errors = unname(fit$coefficients[, 2]),
      r.squared = fit$r.squared, df.residual = new$df.residual
    ))
  }
  if (!is.list(old)) return(new)
  if ("value" %in% names(old) && !is.list(new)) {
    new <- list(value = unname(new), rownames = rownames(new), colnames = colnames(new))
  } else if (is.matrix(new) || is.data.frame(new)) {
    new <- c(as.list(as.data.frame(new)), list(`_row` = rownames(new)))
  }
  Map(like, setNames(rev(new)[names(old)], names(old)), old)
}

call_flbrp <- function(name, args) {
  at_age <- function(x) FLQuant(x, dimnames = list(age = args$ages))
  slots <- c(args[intersect(names(args), slotNames("FLBRP"))], availability = 1, bycatch.wt = 0, bycatch.harvest = 0)
  slots <- c(
    lapply(slots[setdiff(names(slots), c("fbar", "vcost", "fcost"))], at_age),
    lapply(slots[intersect(names(slots), c("fbar", "vcost", "fcost"))], FLQuant, quant = "age")
  )
  stock <- do.call(FLBRP, slots)
  plusgroup <- if (is.null(args$plusgroup)) NA else args$plusgroup
  range(stock)[c("minfbar", "maxfbar", "plusgroup")] <- c(args$minfbar, args$maxfbar, plusgroup)
  if (name == "brp") {
    model(stock) <- if (args$sr_model == "mean") rec ~ a else do.call(args$sr_model, list())$model
    params(stock) <- do.call(FLPar, args$sr_params)
  }
  stock <- brp(stock)
  points <- refpts(stock)@.Data[, , 1]
  curves <- lapply(c(rec = rec, ssb = ssb, stock = FLCore::stock, landings = landings, discards = discards), function(get) c(get(stock)))
  list(
    refpts = points, harvest = as.list(points[, "harvest"]), curves = c(list(fbar = args$fbar), curves),
    landings.sel = c(landings.sel(stock)), discards.sel = c(discards.sel(stock)),
    fbar = args$fbar, ypr = c(ypr(stock)), spr = c(spr(stock)), spr0 = c(spr0(stock))
  )
}

folders <- commandArgs(trailingOnly = TRUE)
pdf(NULL)
for (package in c("fishmethods", "TropFishR", "rFAMS", "FLBRP")) {
  if (!suppressMessages(suppressWarnings(require(package, character.only = TRUE)))) {
    message(package, " is not installed, so its files are not recorded.")
    next
  }
  dir.create(file.path(folders[2], package), recursive = TRUE, showWarnings = FALSE)
  for (file in list.files(file.path(folders[1], package))) {
    record <- jsonlite::fromJSON(file.path(folders[1], package, file), simplifyDataFrame = FALSE)
    name <- record[["function"]]
    for (i in seq_along(record$cases)) {
      message(package, " ", name, ": ", record$cases[[i]]$name)
      args <- as_r(record$cases[[i]]$args)
      if (package != "FLBRP" && "plot" %in% names(formals(name))) args$plot <- FALSE
      capture.output(result <- suppressWarnings(suppressMessages(
        if (package == "FLBRP") call_flbrp(name, args) else do.call(getExportedValue(package, name), args)
      )))
      record$cases[[i]]$result <- like(result, record$cases[[i]]$result)
    }
    record$version <- utils::packageDescription(package)$Version
    record$r_version <- as.character(getRversion())
    jsonlite::write_json(record, file.path(folders[2], package, file), digits = NA, auto_unbox = TRUE, na = "null", null = "null")
  }
}
