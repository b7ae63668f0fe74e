"""What a run hands over: summary, tables, fields, the HTML report and terminal text."""
