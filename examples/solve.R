# Simultaneous orthogonal matching pursuit in R, for steinsense.command("Rscript solve.R {A} {Y} {X} {sparsity}").
arguments <- commandArgs(trailingOnly = TRUE)
A <- as.matrix(read.csv(arguments[1], header = FALSE))
Y <- as.matrix(read.csv(arguments[2], header = FALSE))
k <- min(round(as.numeric(arguments[4]) * ncol(A)), nrow(A))

rows <- integer(0)
residual <- Y
for (step in seq_len(k)) {
  matches <- rowSums(Mod(Conj(t(A)) %*% residual)^2) / colSums(Mod(A)^2)
  matches[rows] <- -1
  rows <- c(rows, which.max(matches))
  values <- qr.solve(A[, rows, drop = FALSE], Y)
  residual <- Y - A[, rows, drop = FALSE] %*% values
}
X <- matrix(0, ncol(A), ncol(Y))
X[rows, ] <- values
write.csv(X, arguments[3])
