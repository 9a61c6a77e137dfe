test_that("a result has its fields and methods, and is a data frame", {
  points <- reference_points(five, spr = 0.4)
  expect_equal(points$spr40$f, f_at_spr(0.4))
  expect_null(points$yp)
  expect_identical(class(points[1:2, ]), "data.frame")
  expect_identical(nrow(rbind(points, points)), 2L * nrow(points))
  expect_output(print(points), "F40% is 0.251.*F is the fishing mortality.*generation_time")
  expect_lt(length(capture.output(print(points))), 25)
  expect_output(print(points, digits = 3), "exploitable_biomass")
  expect_output(fishref_help("by_fleet", per_recruit(five)), "each fleet")
  expect_output(fishref_help("read_model"), "plus_group=None")
  expect_equal(fishref_call("reference_points", five)$spr40$f, f_at_spr(0.4))
  expect_error(fishref_call("_spec"), "has no")
})

test_that("an edited result cannot pass for the original", {
  history <- read_history(by_year, plus_group = TRUE)
  history$f <- 2 * history$f
  expect_error(history$pairs(), "has been changed")
  expect_error(plot(history), "has been changed")
  expect_error(forecast(history, fbar_ages = c(3, 5)), "has been changed")
  expect_equal(read_model(history, plus_group = TRUE, years = 2024, fbar_ages = c(3, 5))$f, 0.6)
})

test_that("errors and warnings are R's own", {
  problem <- tryCatch(vary(five, list(stock.natural_mortality = -1)), error = identity)
  expect_identical(class(problem)[1:4], c("SpecError", "FishrefError", "fishref_error", "error"))
  expect_match(conditionMessage(problem), "^The varied AgeModel has 1 problem")
  expect_identical(conditionCall(problem), quote(vary()))
  expect_error(read_model(at_age), "plus_group = TRUE or FALSE")

  fish <- data.frame(length = c(10, 20, 30, 40, NA), weight = c(11, 79, 272, 638, 5))
  for (again in 1:2) expect_warning(fit <- fit_length_weight(fish), class = "DroppedRowsWarning")
  found <- tryCatch(fit_length_weight(fish), warning = identity)
  expect_identical(found$code, "dropped_rows")
  expect_identical(fit$notes[["dropped_rows"]], conditionMessage(found))
  expect_output(print(fit), "Warning: Dropped 1")
  expect_identical(fit$dropped$row, 5L)
  expect_equal(coef(fit)[["b"]], coef(lm(log(weight) ~ log(length), fish))[[2]])
  expect_silent(reference_points(five))
})

test_that("figures and the report are made", {
  file <- tempfile(fileext = ".svg")
  plot(status(five, "spr40"), file = file)
  expect_match(readLines(file), "<svg", all = FALSE)
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  grDevices::dev.control("enable")
  plot(reference_points(five), values = "ypr")
  drawn <- vapply(grDevices::recordPlot()[[1]], function(x) toString(x[[2]][[1]]$name), "")
  expect_true("C_raster" %in% drawn)
  expect_error(plot(five, kind = "kobe"), "schedules")

  page <- tempfile(fileext = ".html")
  expect_invisible(report(five, page))
  expect_match(readLines(page, warn = FALSE), sprintf("%.3f", f_at_spr(0.4)), all = FALSE)
})

test_that("R's own load, save, example and simulate still work", {
  file <- tempfile(fileext = ".RData")
  local({
    x <- 1
    model <- five
    save(x, list = "model", file = file)
  })
  expect_setequal(load(file), c("x", "model"))
  expect_identical(x, 1)
  expect_equal(f40(model), f_at_spr(0.4))
  load(file = file, envir = other <- new.env())
  expect_identical(other$x, 1)

  spec <- tempfile(fileext = ".toml")
  save(model, spec)
  expect_equal(f40(load(spec)), f_at_spr(0.4))

  expect_identical(example(sum, give.lines = TRUE), utils::example(sum, give.lines = TRUE))
  expect_output(example("nchar", local = TRUE), "nchar")
  expect_error(example("pacific-code"), "pacific-cod")
  line <- lm(weight ~ age, at_age)
  expect_identical(simulate(line, 2, seed = 1), stats::simulate(line, 2, seed = 1))
})
