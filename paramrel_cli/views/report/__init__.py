"""The HTML report: what the files show, their pictures and tables, and the page itself."""
