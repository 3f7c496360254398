# Writes the files of R and readr in this folder: Rscript write.R
m <- matrix(c(0.5, 0, -1.25, 3, 2, 0, 4, 7.5, 1.75, 0, 9, -6), 4)
named <- m
dimnames(named) <- list(c("w", "x", "y", "z"), c("a", "b", "c"))
for (kind in c("plain", "named")) {
  x <- if (kind == "plain") m else named
  file <- function(way) paste0("r_", kind, "_", way)
  write.csv(x, file("csv.csv"))
  write.csv(x, file("csv_no_rows.csv"), row.names = FALSE)
  write.csv2(x, file("csv2.csv"))
  write.table(x, file("table.txt"))
  write.table(x, file("table_tabs.txt"), sep = "\t", quote = FALSE)
  write.table(x, file("table_corner.txt"), sep = "\t", col.names = NA)
  write.table(x, file("table_no_columns.txt"), col.names = FALSE)
  write.table(x, file("table_bare.txt"), col.names = FALSE, row.names = FALSE)
  write.csv(read.csv(file("csv.csv")), file("csv_twice.csv"))
  readr::write_csv(as.data.frame(x), file("readr.csv"))
  readr::write_tsv(as.data.frame(x), file("readr_bare.tsv"), col_names = FALSE)
  readr::write_excel_csv2(as.data.frame(x), file("readr_excel.csv"))
  readr::write_csv(readr::read_csv(file("csv.csv")), file("readr_twice.csv"))
}
