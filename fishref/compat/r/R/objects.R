# Models and their parts are of class fishref_object. Results are data frames of class
# fishref_result. Both have a handle on the Python object.

# inherits() would load the package of an S4 object, and a saved FLStock must open without FLCore.
is_a <- function(x, classes) any(oldClass(x) %in% classes)

handle <- function(x) {
  if (is_a(x, "fishref_object")) .subset2(x, "handle") else attr(x, "fishref", exact = TRUE)
}

# R keeps attributes through many edits, and an edited table must not pass for the original.
is_intact <- function(x) {
  columns <- function(table) lapply(unclass(table), identity)
  is_a(x, "fishref_object") ||
    (is_a(x, "fishref_result") && identical(columns(x), columns(handle(x)$table)))
}

require_intact <- function(x, wanted) {
  if (is.null(handle(x))) {
    refuse("This is not a model or a whole result of fishref's, so it has no ", wanted, ".")
  }
  if (!is_intact(x)) {
    refuse("This table has been changed, so it has no ", wanted, ". Use the original result.")
  }
}

`$.fishref_object` <- function(x, name) fishref_get(x, name)

`[[.fishref_object` <- function(x, i, ...) fishref_get(x, as.character(i))

`$<-.fishref_object` <- `[[<-.fishref_object` <- function(x, name, value) {
  refuse("A model cannot be changed in place. Use vary() to make a changed copy.")
}

format.fishref_object <- function(x, ...) handle(x)$text

print.fishref_object <- function(x, ...) {
  writeLines(strwrap(strsplit(format(x), "\n")[[1]], exdent = 2))
  invisible(x)
}

str.fishref_object <- function(object, ...) cat(" fishref", handle(object)$class, "\n")

`$.fishref_result` <- function(x, name) {
  if (name %in% setdiff(handle(x)$members, names(x))) fishref_get(x, name) else .subset2(x, name)
}

as.data.frame.fishref_result <- function(x, ...) {
  attr(x, "fishref") <- NULL
  class(x) <- "data.frame"
  as.data.frame(x, ...)
}

`[.fishref_result` <- function(x, ...) {
  x <- as.data.frame(x)
  x[...]
}

str.fishref_result <- function(object, ...) utils::str(as.data.frame(object), ...)

# An edited result, or one printed with options such as digits, is shown as the table that it is.
print.fishref_result <- function(x, ...) {
  if (!is_intact(x) || ...length()) {
    print(as.data.frame(x), ...)
    return(invisible(x))
  }
  writeLines(handle(x)$text)
  others <- setdiff(handle(x)$members, c(names(x), "to_frame"))
  writeLines(strwrap(paste("as.data.frame() gives the whole table. Also, with $:", toString(others))))
  invisible(x)
}

.DollarNames.fishref_object <- .DollarNames.fishref_result <- function(x, pattern = "") {
  grep(pattern, union(if (is.list(x)) names(x), handle(x)$members), value = TRUE)
}

predict.fishref_object <- predict.fishref_result <- function(object, ...) {
  require_intact(object, "predictions")
  ask("call", "predict", list(...), object)
}

plot.fishref_object <- plot.fishref_result <- function(x, ..., kind = NULL, file = NULL) {
  require_intact(x, "figure")
  path <- if (is.null(file)) tempfile(fileext = ".png") else path.expand(file)
  if (is.null(file)) on.exit(unlink(path))
  ask("draw", "", list(file = path, kind = kind, ...), x)
  if (is.null(file)) show_picture(png::readPNG(path, native = TRUE))
  invisible(x)
}

show_picture <- function(picture) {
  before <- graphics::par(mar = c(0, 0, 0, 0))
  on.exit(graphics::par(before))
  graphics::plot.new()
  graphics::plot.window(c(0, ncol(picture)), c(0, nrow(picture)), xaxs = "i", yaxs = "i", asp = 1)
  graphics::rasterImage(picture, 0, 0, ncol(picture), nrow(picture))
}
