# Finding Python, and passing one call to it.

session <- new.env(parent = emptyenv())

INSTALL <- paste0(
  "In a terminal, in the folder of fishref's source, run:\n",
  "  %1$s -m pip install .\n",
  "  %1$s -m fishref.compat.install_r\n",
  "Or set RETICULATE_PYTHON to a Python that has fishref. Then restart R."
)

condition <- function(message, classes, kind, call = NULL) {
  classes <- c(classes, paste0("fishref_", kind), kind, "condition")
  structure(list(message = message, call = call), class = classes)
}

refuse <- function(...) stop(condition(paste0(...), "FishrefError", "error"))

# The user's own choice of Python comes first, and then the one that installed this package.
start_python <- function() {
  # reticulate is not to fetch a Python of its own, which would have no fishref.
  settings <- c(RETICULATE_MINICONDA_ENABLED = "FALSE", RETICULATE_USE_MANAGED_VENV = "no")
  record <- system.file("python-path", package = "fishref")
  installer <- if (nzchar(record)) readLines(record, encoding = "UTF-8")
  if (length(installer) && file.exists(installer)) {
    settings["RETICULATE_PYTHON_FALLBACK"] <- installer
  }
  before <- Sys.getenv(names(settings), NA)
  on.exit({
    Sys.unsetenv(names(before))
    if (!all(is.na(before))) do.call(Sys.setenv, as.list(before[!is.na(before)]))
  })
  do.call(Sys.setenv, as.list(settings))
  tryCatch(reticulate::py_config()$python, error = function(problem) {
    refuse(
      "fishref needs Python 3.11 or later, and none could be started: ", reason(problem),
      "\nInstall Python. ", sprintf(INSTALL, "python3")
    )
  })
}

reason <- function(problem) trimws(strsplit(conditionMessage(problem), "\n")[[1]][1])

bridge <- function() {
  if (is.null(session$bridge)) {
    python <- start_python()
    import <- function(name) {
      tryCatch(reticulate::import(name), error = function(problem) {
        refuse(
          "The Python at ", python, " cannot load fishref: ", reason(problem), "\n",
          sprintf(INSTALL, shQuote(python))
        )
      })
    }
    theirs <- import("fishref._version")$`__version__`
    ours <- unname(getNamespaceVersion("fishref"))
    if (!identical(theirs, ours)) {
      refuse(
        "This R package is version ", ours, ", but the Python at ", python, " has fishref ",
        theirs, ". In a terminal, run this, and then restart R:\n  ", shQuote(python),
        " -m fishref.compat.install_r"
      )
    }
    session$bridge <- import("fishref.compat._from_r")
  }
  session$bridge
}

# Python's warnings and its error come back as data, and are raised here as R's own.
ask <- function(action, name, arguments = list(), owner = NULL) {
  folder <- tempfile("fishref")
  on.exit(unlink(folder, recursive = TRUE))
  sent <- list_to_python(arguments, folder)
  answer <- bridge()$respond(action, name, if (!is.null(owner)) to_python(owner, folder), sent)
  call <- if (action == "call") call(sub("^fit[.]", "fit_", sub("^io[.]", "", name)))
  raised <- function(found, kind) {
    message <- without_files(found$message, folder)
    made <- condition(message, as.character(found$classes), kind, call)
    made$code <- found$code
    made
  }
  for (found in answer$warnings) warning(raised(found, "warning"))
  if (!is.null(answer$error)) stop(raised(answer$error, "error"))
  if (answer$value$type == "method") {
    return(function(...) ask("call", name, list(...), owner))
  }
  if (answer$value$type == "null" && action != "get") invisible() else from_python(answer$value)
}

fishref_call <- function(.name, ...) ask("call", .name, list(...))

fishref_get <- function(object, name) {
  require_intact(object, name)
  ask("get", name, owner = object)
}

fishref_help <- function(name, object = NULL) {
  if (is.null(object)) {
    name <- sub("^fit_", "fit.", sub("^(read_|example_data|to_r$)", "io.\\1", name))
  }
  text <- ask("describe", name, owner = object)
  writeLines(text)
  invisible(text)
}
