"""What-if scenarios: runs that differ in the ``instance.*`` options of one file."""
