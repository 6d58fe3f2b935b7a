# Panjer's recursion in actuar, on the same lattice that peers.py makes for the other peers.
# Arguments: the table's file; its cv and cap; the years; the first and last thresholds; the repeats;
# and a step and a number of groups for each setting. For each setting it prints a JSON list of the
# median seconds and then the 101 probabilities.
suppressMessages(library(actuar))
words <- commandArgs(trailingOnly = TRUE)
elt <- read.csv(words[1])
given <- as.numeric(words[-1])
cv <- given[1]
cap <- given[2]
years <- given[3]
first <- given[4]
top <- given[5]
repeats <- given[6]
count <- sum(elt$rate) * years

tail_curve <- function(step, groups) {
  points <- top / step
  if (count > 1000) {
    below <- as.integer(elt$loss / step)
    share <- elt$loss / step - below
    sums <- rowsum(elt$rate * c(1 - share, share), c(below, below + 1L))
    chances <- numeric(max(below) + 2)
    chances[as.integer(rownames(sums)) + 1] <- sums / sum(sums)
  } else if (!is.null(elt$exposure)) {
    edges <- (seq_len(points) - 0.5) * step
    x <- exp(seq(log(edges[1]), log(edges[points]), length.out = groups))
    share <- elt$loss / elt$exposure
    a <- (1 - share) / elt$cv^2 - share
    tails <- sapply(x, function(at) sum(elt$rate * pbeta(at / elt$exposure, a, a * (1 / share - 1), lower.tail = FALSE)))
    chances <- -diff(c(1, exp(splinefun(log(x), log(tails / sum(elt$rate)))(log(edges))), 0))
  } else if (cv == 0) {
    sums <- rowsum(elt$rate, as.integer(pmin(round(elt$loss / step), points)))
    chances <- numeric(points + 1)
    chances[as.integer(rownames(sums)) + 1] <- sums / sum(sums)
  } else {
    group <- as.integer(sqrt(elt$loss / max(elt$loss)) * groups)
    sums <- rowsum(cbind(elt$rate, elt$rate * elt$loss), group)
    edges <- (seq_len(min(points, cap / step)) - 0.5) * step
    above <- pgamma(outer(edges, sums[, 1] / sums[, 2] / cv^2), cv^-2, lower.tail = FALSE)
    chances <- -diff(c(1, above %*% sums[, 1] / sum(sums[, 1]), 0))
  }
  # The recursion cannot start from exp(-count), so it takes a part of the count and convolves.
  halvings <- max(ceiling(log2(count / 500)), 0)
  cdf <- suppressWarnings(aggregateDist("recursive", model.freq = "poisson", model.sev = chances,
    lambda = count / 2^halvings, convolve = halvings, tol = if (halvings) 1e-10 else 1e-14, maxit = points))
  1 - cdf(round(seq(first / step, points, length.out = 101)) - 0.5)
}

settings <- matrix(given[-(1:6)], nrow = 2)
invisible(tail_curve(top / 100, 10))
for (i in seq_len(ncol(settings))) {
  times <- numeric(repeats)
  for (j in seq_len(repeats)) {
    start <- Sys.time()
    answer <- tail_curve(settings[1, i], settings[2, i])
    times[j] <- as.numeric(Sys.time() - start, units = "secs")
  }
  cat("[", paste(sprintf("%.17g", c(median(times), answer)), collapse = ","), "]\n", sep = "")
}
