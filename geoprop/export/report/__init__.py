"""The report: one HTML file that loads nothing by itself. Its modules are imported only when one is written."""

REPORT = "report.html"
