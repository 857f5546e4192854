# spatstat's side of pattern_reference.py and bench_pattern.py. Each job prints its numbers on one line.
#   Rscript pattern_peer.R export FOLDER                       the four classic patterns, with their windows
#   Rscript pattern_peer.R curves TABLE WINDOW R_MAX           K, then G, then the pair correlation
#   Rscript pattern_peer.R fit TABLE WINDOW MODEL NUMBERS...   the logarithms of the parameters, then their errors
#   Rscript pattern_peer.R test TABLE WINDOW DRAWS             CPU seconds of a Strauss fit, and of its envelope
#   Rscript pattern_peer.R perfect SIDE                        CPU seconds of rStrauss
# A window is X0:X1xY0:Y1, or a table of vertices.
suppressMessages({
  library(spatstat.geom)
  library(spatstat.random)
  library(spatstat.explore)
  library(spatstat.model)
})
seconds <- function(work) sum(system.time(work)[1:2])

read_pattern <- function(table, window) {
  region <- if (file.exists(window)) owin(poly = read.csv(window)) else {
    ends <- as.numeric(strsplit(window, "[:x]")[[1]])
    owin(ends[1:2], ends[3:4])
  }
  with(read.csv(table), ppp(x, y, window = region))
}

jobs <- list(
  export = function(folder) {
    sapply(c("swedishpines", "cells", "redwood", "japanesepines"), function(name) {
      points <- getExportedValue("spatstat.data", name)
      write.csv(coords(points), file.path(folder, paste0(name, ".csv")), row.names = FALSE)
      with(Window(points), sprintf("%s %g:%gx%g:%g", name, xrange[1], xrange[2], yrange[1], yrange[2]))
    })
  },
  curves = function(table, window, r_max) {
    points <- read_pattern(table, window)
    r <- seq(0, as.numeric(r_max), length.out = 513)
    correction <- if (is.rectangle(Window(points))) "iso" else "trans"
    spatstat.options(npixel = 1024)
    c(Kest(points, r = r, correction = correction)[[correction]], Gest(points, r = r, correction = "km")$km,
      pcf(points, r = r, correction = correction)[[correction]])
  },
  fit = function(table, window, model, ...) {
    points <- read_pattern(table, window)
    family <- list(strauss = Strauss, hardcore = Hardcore, `strauss-hard` = StraussHard, geyer = Geyer,
                   `area-interaction` = AreaInter)[[model]]
    interaction <- do.call(family, as.list(as.numeric(c(...))))
    fit_with <- function(side) ppm(points ~ 1, interaction, method = "logi", nd = side)
    side <- max(if (model == "area-interaction") 100 else 256, ceiling(8 * sqrt(npoints(points))))
    c(coef(fit_with(side)), sqrt(diag(vcov(fit_with(max(64, ceiling(3 * sqrt(npoints(points)))))))))
  },
  test = function(table, window, draws) {
    points <- read_pattern(table, window)
    c(seconds(fit <- ppm(points ~ 1, Strauss(0.05), method = "logi")),
      seconds(envelope(fit, Lest, nsim = as.numeric(draws), verbose = FALSE)),
      seconds(envelope(fit, Lest, nsim = as.numeric(draws), verbose = FALSE, control = list(nrep = 1e5, expand = 1))))
  },
  perfect = function(side) seconds(rStrauss(200, 0.5, 0.05, square(as.numeric(side)), expand = FALSE))
)

# Jobs follow each other after "+", since loading spatstat takes longer than most of them.
words <- commandArgs(trailingOnly = TRUE)
for (job in split(words[words != "+"], cumsum(words == "+")[words != "+"])) {
  set.seed(0)
  cat(format(do.call(jobs[[job[1]]], as.list(job[-1])), digits = 12), "\n")
}
