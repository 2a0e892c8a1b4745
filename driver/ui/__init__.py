"""All that people see: the command, the terminal, the report and the editor."""
