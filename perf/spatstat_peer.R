# spatstat's rmh on the Strauss model of bench_simulate.py, with a free boundary.
#   Rscript spatstat_peer.R START.csv SIDE PROPOSALS SHIFT_SHARE [SAVE_EVERY]
# Prints the CPU seconds of the run, then the count at every saved state.
suppressMessages(library(spatstat.random))
words <- commandArgs(trailingOnly = TRUE)
numbers <- as.numeric(words[-1])
region <- square(numbers[1])
start <- with(read.csv(words[1]), ppp(x, y, window = region))
strauss <- rmhmodel(cif = "strauss", par = list(beta = 200, gamma = 0.5, r = 0.05), w = region)
steps <- rmhcontrol(nrep = numbers[2], p = numbers[3], expand = 1, periodic = FALSE)
if (length(numbers) > 3) steps <- update(steps, nsave = numbers[4], nburn = numbers[4])
set.seed(0)
used <- system.time(end <- rmh(strauss, list(x.start = start), steps, verbose = FALSE, saveinfo = FALSE))
cat(sum(used[1:2]), unlist(lapply(attr(end, "saved"), npoints)), "\n")
