"""What the terminal shows of runs, of tuning and of other long commands."""
