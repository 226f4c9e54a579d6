"""One module per `leadwise` command. Each imports its heavy parts when it runs."""
