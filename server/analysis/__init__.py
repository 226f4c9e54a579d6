"""`leadwise analyze`: files through the pipeline at full speed, into tables and a summary."""
