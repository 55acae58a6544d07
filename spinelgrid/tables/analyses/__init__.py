"""The analyses in a table whose columns have their meanings: amounts, iron, minerals and samples."""
