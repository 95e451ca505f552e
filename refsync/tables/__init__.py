"""Local tables, from CSV and XLSX as people save them."""
