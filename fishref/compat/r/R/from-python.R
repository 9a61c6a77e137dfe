# What `_from_r/answers.py` writes, as R's values.

from_python <- function(sent) {
  if (sent$type == "null") {
    return(NULL)
  }
  if (sent$type == "object") {
    return(object_from_python(sent))
  }
  x <- switch(sent$type,
    list = ,
    table = lapply(sent$items, from_python),
    text = replace(as.character(sent$values), as.logical(sent$missing), NA),
    numbers_from_python(sent)
  )
  if (!is.null(sent$names)) names(x) <- as.character(sent$names)
  if (!is.null(sent$dim)) dim(x) <- as.integer(sent$dim)
  if (sent$type == "table") {
    x <- list2DF(x)
    notes <- from_python(sent$notes)
    if (length(notes)) attr(x, "notes") <- notes
  }
  x
}

numbers_from_python <- function(sent) {
  x <- readBin(sent$values, "double", length(sent$values), endian = "little")
  x[is.nan(x)] <- NA
  switch(sent$type,
    logical = as.logical(x),
    integer = as.integer(x),
    date = structure(x, class = "Date"),
    x
  )
}

# The handle holds a pickle and no pointer, so it survives saveRDS() and a journey to a worker.
object_from_python <- function(sent) {
  handle <- list(
    pickle = sent$pickle, class = sent$class, text = sent$text,
    members = as.character(sent$members)
  )
  if (is.null(sent$table)) {
    # c() and sapply() would take a list apart, but leave an environment whole.
    holder <- list2env(list(handle = handle), parent = emptyenv())
    return(structure(holder, class = "fishref_object"))
  }
  # The handle has its own copy of the table, since data.table edits columns in place.
  handle$table <- from_python(sent$table)
  structure(from_python(sent$table), fishref = handle, class = c("fishref_result", "data.frame"))
}
