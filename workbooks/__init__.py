"""Portfolio runs: tables in, tables and result workbooks out."""
